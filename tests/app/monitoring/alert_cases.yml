# For `promtool test rules`. A series such as 0+60x40 starts at 0, and rises by 60 for 40 minutes.
rule_files: [../../../prometheus/alerts.yml]
evaluation_interval: 1m
tests:
  - name: One API process is enough
    interval: 1m
    input_series:
      - {series: 'up{job="fabsched", instance="a"}', values: 0x20}
      - {series: 'up{job="fabsched", instance="b"}', values: 1x9 0x10}
    alert_rule_test:
      - {alertname: FabschedDown, eval_time: 9m, exp_alerts: []}
      - alertname: FabschedDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, job: fabsched}
            exp_annotations:
              summary: "No API process gives metrics. Check the service, its database and the key."

  - name: The scrape job has another name
    interval: 1m
    input_series:
      - {series: 'up{job="other"}', values: 1x5}
    alert_rule_test:
      - alertname: FabschedDown
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, job: fabsched}
            exp_annotations:
              summary: "No API process gives metrics. Check the service, its database and the key."

  - name: Workers and the queue
    interval: 1m
    input_series:
      - {series: 'fabsched_workers{instance="a"}', values: 0x2 1x6 0x10}
      - {series: 'fabsched_queue_up{instance="a"}', values: 1x9 0x10}
    alert_rule_test:
      - {alertname: FabschedNoWorker, eval_time: 2m, exp_alerts: []}
      - alertname: FabschedNoWorker
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "No worker is ready, so nothing is solved."
      - {alertname: FabschedQueueDown, eval_time: 9m, exp_alerts: []}
      - alertname: FabschedQueueDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: "Redis does not answer, so jobs wait."

  - name: A dead feed alerts once, by its own workshop's stale_after, and not for its plan
    interval: 1m
    input_series:
      - {series: 'fabsched_workshop_feed_age_seconds{workshop="w", instance="a"}', values: 0+60x40}
      - {series: 'fabsched_workshop_plan_age_seconds{workshop="w", instance="a"}', values: 0+60x40}
      - {series: 'fabsched_workshop_stale_after_seconds{workshop="w", instance="a"}', values: 600x40}
      - {series: 'fabsched_workshop_feed_age_seconds{workshop="w", instance="b"}', values: 0+60x40}
      - {series: 'fabsched_workshop_plan_age_seconds{workshop="w", instance="b"}', values: 0+60x40}
      - {series: 'fabsched_workshop_stale_after_seconds{workshop="w", instance="b"}', values: 600x40}
      - {series: 'fabsched_workshop_feed_age_seconds{workshop="x", instance="a"}', values: 0+60x40}
      - {series: 'fabsched_workshop_plan_age_seconds{workshop="x", instance="a"}', values: 0+60x40}
      - {series: 'fabsched_workshop_stale_after_seconds{workshop="x", instance="a"}', values: 3600x40}
    alert_rule_test:
      - {alertname: FabschedFeedStale, eval_time: 11m, exp_alerts: []}
      - alertname: FabschedFeedStale
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: critical, workshop: w}
            exp_annotations:
              summary: "w: no word from the MES for 20m 0s."
      - {alertname: FabschedPlanOld, eval_time: 40m, exp_alerts: []}

  - name: A live feed with an old plan
    interval: 1m
    input_series:
      - {series: 'fabsched_workshop_feed_age_seconds{workshop="w"}', values: 30x40}
      - {series: 'fabsched_workshop_plan_age_seconds{workshop="w"}', values: 0+60x40}
      - {series: 'fabsched_workshop_stale_after_seconds{workshop="w"}', values: 600x40}
    alert_rule_test:
      - {alertname: FabschedFeedStale, eval_time: 40m, exp_alerts: []}
      - {alertname: FabschedPlanOld, eval_time: 24m, exp_alerts: []}
      - alertname: FabschedPlanOld
        eval_time: 26m
        exp_alerts:
          - exp_labels: {severity: warning, workshop: w}
            exp_annotations:
              summary: "w: events arrive, but the plan is old. Check cron and resolve_after."

  - name: Solves
    interval: 1m
    input_series:
      - {series: 'fabsched_workshop_solve_wait_seconds{workshop="w"}', values: 0+60x10}
      - {series: 'fabsched_workshop_failed_solves_total{workshop="w"}', values: 3x9 4x30}
    alert_rule_test:
      - {alertname: FabschedSolveWaiting, eval_time: 5m, exp_alerts: []}
      - alertname: FabschedSolveWaiting
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: warning, workshop: w}
            exp_annotations:
              summary: "w: a solve has waited over five minutes. Add a worker."
      - {alertname: FabschedSolvesFailing, eval_time: 9m, exp_alerts: []}
      - alertname: FabschedSolvesFailing
        eval_time: 10m
        exp_alerts:
          - exp_labels: {severity: warning, workshop: w}
            exp_annotations:
              summary: "w: a solve has failed. Its job has the cause."
      - {alertname: FabschedSolvesFailing, eval_time: 30m, exp_alerts: []}

  - name: One bad export passes, and a lasting fault alerts
    interval: 1m
    input_series:
      - {series: 'fabsched_workshop_skipped_rows{workshop="w"}', values: 3x5 0x3 7x20}
    alert_rule_test:
      - {alertname: FabschedRowsSkipped, eval_time: 16m, exp_alerts: []}
      - alertname: FabschedRowsSkipped
        eval_time: 26m
        exp_alerts:
          - exp_labels: {severity: warning, workshop: w}
            exp_annotations:
              summary: "w: 7 exported rows are skipped. The page says why."

  - name: Queue times
    interval: 1m
    input_series:
      - {series: 'fabsched_workshop_lots_near_limit{workshop="w"}', values: 0x9 2x9 0x9}
      - {series: 'fabsched_workshop_lots_past_limit{workshop="w"}', values: 0x19 2x9}
    alert_rule_test:
      - {alertname: FabschedLotsNearLimit, eval_time: 9m, exp_alerts: []}
      - alertname: FabschedLotsNearLimit
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: info, workshop: w}
            exp_annotations:
              summary: "w: 2 lots reach a queue-time limit within an hour."
      - {alertname: FabschedLotsPastLimit, eval_time: 21m, exp_alerts: []}
      - alertname: FabschedLotsPastLimit
        eval_time: 26m
        exp_alerts:
          - exp_labels: {severity: warning, workshop: w}
            exp_annotations:
              summary: "w: 2 lots are past a queue-time limit."

  - name: A receiver that is back soon, and then stays away
    interval: 1m
    input_series:
      - {series: 'fabsched_workshop_deliveries_retrying{workshop="w"}', values: 1x4 0x4 1x20}
    alert_rule_test:
      - {alertname: FabschedDeliveriesFailing, eval_time: 12m, exp_alerts: []}
      - alertname: FabschedDeliveriesFailing
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: warning, workshop: w}
            exp_annotations:
              summary: "A webhook's receiver keeps failing. GET /v1/webhooks has the cause."

  - name: A broken workshop
    interval: 1m
    input_series:
      - {series: 'fabsched_workshop_behind{workshop="w"}', values: 1x40}
      - {series: 'fabsched_workshop_unreadable{workshop="w"}', values: 0x9 1x30}
    alert_rule_test:
      - {alertname: FabschedReplayStuck, eval_time: 20m, exp_alerts: []}
      - alertname: FabschedReplayStuck
        eval_time: 31m
        exp_alerts:
          - exp_labels: {severity: warning, workshop: w}
            exp_annotations:
              summary: "w: a replay does not end. See the log."
      - {alertname: FabschedWorkshopUnreadable, eval_time: 9m, exp_alerts: []}
      - alertname: FabschedWorkshopUnreadable
        eval_time: 13m
        exp_alerts:
          - exp_labels: {severity: critical, workshop: w}
            exp_annotations:
              summary: "w: its state cannot be read. See the log."
