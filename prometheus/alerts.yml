# Alert rules for a scrape job named fabsched. See docs/how-to/operate.md.
# Every API process reports the same figures, so each rule drops the label `instance`.
groups:
  - name: fabsched-service
    rules:
      - alert: FabschedDown
        expr: max without (instance) (up{job="fabsched"}) == 0 or absent(up{job="fabsched"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No API process gives metrics. Check the service, its database and the key.
      - alert: FabschedNoWorker
        expr: max without (instance) (fabsched_workers) == 0
        for: 5m # A first start compiles the solvers.
        labels: {severity: critical}
        annotations:
          summary: No worker is ready, so nothing is solved.
      - alert: FabschedQueueDown
        expr: min without (instance) (fabsched_queue_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Redis does not answer, so jobs wait.

  - name: fabsched-workshops
    rules:
      - alert: FabschedFeedStale
        expr: >
          max without (instance) (fabsched_workshop_feed_age_seconds)
          >= max without (instance) (fabsched_workshop_stale_after_seconds)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.workshop }}: no word from the MES for {{ $value | humanizeDuration }}."
      - alert: FabschedPlanOld
        # With a dead feed, an old plan is no news.
        expr: >
          max without (instance) (
            fabsched_workshop_plan_age_seconds >= fabsched_workshop_stale_after_seconds
            and fabsched_workshop_feed_age_seconds < fabsched_workshop_stale_after_seconds
          )
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.workshop }}: events arrive, but the plan is old. Check cron and resolve_after."
      - alert: FabschedSolveWaiting
        expr: max without (instance) (fabsched_workshop_solve_wait_seconds) > 300
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.workshop }}: a solve has waited over five minutes. Add a worker."
      - alert: FabschedSolvesFailing
        expr: max without (instance) (increase(fabsched_workshop_failed_solves_total[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.workshop }}: a solve has failed. Its job has the cause."
      - alert: FabschedRowsSkipped
        expr: max without (instance) (fabsched_workshop_skipped_rows) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.workshop }}: {{ $value }} exported rows are skipped. The page says why."
      - alert: FabschedLotsNearLimit
        expr: max without (instance) (fabsched_workshop_lots_near_limit) > 0
        for: 5m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.workshop }}: {{ $value }} lots reach a queue-time limit within an hour."
      - alert: FabschedLotsPastLimit
        expr: max without (instance) (fabsched_workshop_lots_past_limit) > 0
        for: 5m # The lot may have started since the last export.
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.workshop }}: {{ $value }} lots are past a queue-time limit."
      - alert: FabschedDeliveriesFailing
        # The label `workshop` is empty for webhooks that name none.
        expr: max without (instance) (fabsched_workshop_deliveries_retrying) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "A webhook's receiver keeps failing. GET /v1/webhooks has the cause."
      - alert: FabschedReplayStuck
        expr: max without (instance) (fabsched_workshop_behind) == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.workshop }}: a replay does not end. See the log."
      - alert: FabschedWorkshopUnreadable
        expr: max without (instance) (fabsched_workshop_unreadable) == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.workshop }}: its state cannot be read. See the log."
