import java.io.File;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.concurrent.Callable;
import org.openapitools.client.*;
import org.openapitools.client.api.*;
import org.openapitools.client.model.*;

/** The tutorial with the client that openapi-generator generates. */
public class Tutorial {
  static final String BAY = "java";
  static final OffsetDateTime START = OffsetDateTime.parse("2026-01-05T06:00:00Z");
  static final String AT = "2026-01-05T06:02:00Z";
  static final OffsetDateTime BREAKDOWN = OffsetDateTime.parse(AT);
  static final ApiClient client = new ApiClient();
  static JobsApi jobs;
  static WorkshopsApi workshops;

  public static void main(String[] arguments) throws Exception {
    client.updateBaseUri(arguments[0]);
    jobs = new JobsApi(client);
    workshops = new WorkshopsApi(client);
    say("role: %s", new AccessApi(client).getMe().getRole());
    solveJobs();
    define();
    planThroughABreakdown();
    askAndSendBack();
    finish();
  }

  static void solveJobs() throws Exception {
    var memory = family("memory", 20).lotCount(1L).maxIdleTime(number(40)).qualRunTime(number(10));
    var bay = bay(family("logic", 10).lotCount(4L), memory).addMachinesItem(machine("stepper-1"));
    var instance = new InstanceDocument(bay);
    var job = jobs.submitJob(new Request().instance(instance), null);
    var result = resultOf(job);
    var tardiness = result.getSchedule().get(0).getTardiness() == null ? "absent" : "present";
    say("job: %s %s, tardiness %s", result.getStatus(), result.getScore().get(2), tardiness);
    say("files: %s", files(jobs.getResultCsv(job.getId()), jobs.getResultXlsx(job.getId())));

    var check = new CheckRequest().instance(instance);
    for (var row : result.getSchedule()) {
      var lot = new PlannedLot().lot(row.getLot()).machine(row.getMachine());
      check.addScheduleItem(lot.start(new Start(row.getStart())));
    }
    say("check: %s", new CheckApi(client).checkSchedule(check).getValid() ? "valid" : "invalid");

    var level = new OptionsObjectiveInner(new MetricWeights().completionTime(number(2)));
    var weighted = new Request().instance(instance).options(new Options().addObjectiveItem(level));
    result = resultOf(jobs.submitJob(weighted, null));
    var weight = result.getObjective().get(0).getMetricWeights().getCompletionTime();
    say("weighted objective: %.0f x completion_time = %.0f", weight, result.getScore().get(1));
  }

  static void define() throws Exception {
    var bay = bay(family("logic", 10), family("memory", 20)).origin(START)
        .addMachinesItem(machine("stepper-1").currentFamily("logic"))
        .addMachinesItem(machine("stepper-2"));
    var definition = new Definition().instance(new InstanceDocument(bay))
        .options(new Options().timeLimit(number(7)));
    workshops.putWorkshop(BAY, definition, null);
    say("stale definition: %s", status(() -> workshops.putWorkshop(BAY, definition, "\"stale\"")));
  }

  static void planThroughABreakdown() throws Exception {
    var arrivals = List.of(
        arrival("tx-1", "L1", "logic"), arrival("tx-2", "L2", "memory"),
        arrival("tx-9", "L9", "unknown"));
    var receipt = workshops.reportEvents(BAY, arrivals, true);
    say("receipt: %s %s", receipt.getAccepted(), receipt.getWarnings().get(0).getCode());
    var plan = planAt("2026-01-05T06:00:00Z");
    var placed = plan.getSchedule().stream().map(row -> row.getLot() + " " + row.getMachine());
    say("plan %s: %s", plan.getVersion(), String.join(", ", placed.toList()));

    var started = new LotStarted().id("tx-3").type(LotStarted.TypeEnum.LOT_STARTED).at(START)
        .lot("L1").machine("stepper-1");
    var down = new MachineDown().id("tx-4").type(MachineDown.TypeEnum.MACHINE_DOWN).at(BREAKDOWN)
        .machine("stepper-2").sequence(1767592920000L);
    workshops.reportEvents(BAY, List.of(new Event(started), new Event(down)), null);
    plan = planAt(AT);
    var row = plan.getSchedule().get(0);
    var change = plan.getChanges().stream().filter(each -> each.getLot().equals(row.getLot()));
    say("plan %s: %s %s %s %s", plan.getVersion(), row.getLot(), row.getMachine(),
        row.getStartAt().getMinute(), change.findAny().get().getChange());
    say("plan files: %s", files(workshops.getPlanCsv(BAY), workshops.getPlanXlsx(BAY)));

    var dispatch = workshops.getDispatchWithHttpInfo(BAY, null, AT, null);
    var machine = dispatch.getData().getItems().get(0);
    say("dispatch: %s then %s, again %s", machine.getRunning().get(0),
        machine.getNext().get(0).getLot(),
        status(() -> workshops.getDispatch(BAY, null, AT, etag(dispatch))));
  }

  static void askAndSendBack() throws Exception {
    var repair = new SupposedMachineUp().type(SupposedMachineUp.TypeEnum.MACHINE_UP)
        .machine("stepper-2");
    var whatIf = new WhatIfRequest().at(AT).addEventsItem(new SupposedEvent(repair))
        .options(new Options().seed(3L));
    var job = workshops.solveWhatIf(BAY, null, whatIf);
    var result = resultOf(job);
    var row = result.getSchedule().get(0);
    say("what-if: within %.0f s, %s %s, baseline %.0f", job.getTimeLimit(), row.getLot(),
        row.getMachine(), result.getBaseline().getMakespan());
    var events = workshops.listEvents(BAY, null, null, null, null, null).getItems();
    var event = events.get(0).getListedMachineDown();
    say("listed: %s %s %s", event.getId(), event.getMachine(), event.getSequence());

    var state = workshops.getState(BAY, AT);
    var snapshot = new Snapshot().id("tx-5").type(Snapshot.TypeEnum.SNAPSHOT).at(BREAKDOWN)
        .lots(state.getLots()).machines(state.getMachines())
        .qualifications(state.getQualifications());
    var receipt = workshops.reportEvents(BAY, List.of(new Event(snapshot)), null);
    say("snapshot: %s accepted, %s warnings, %s state", receipt.getAccepted(),
        receipt.getWarnings().size(), workshops.getState(BAY, AT).equals(state) ? "same" : "another");
    result = resultOf(jobs.submitJob(new Request().instance(workshops.getInstance(BAY, AT)), null));
    say("instance as a job: %.0f", result.getMetrics().getMakespan());
  }

  static void finish() throws Exception {
    say("solve with no body: %s", ended(workshops.solveWorkshop(BAY, null)).getStatus());
    var stored = workshops.getWorkshopWithHttpInfo(BAY);
    var timed = stored.getData().getDefinition().cron("0 6 1 1 *");
    var detail = workshops.putWorkshop(BAY, timed, etag(stored));
    say("timetable: %s", detail.getNextSolveAt() == null ? "none" : "set");
    workshops.deleteWorkshop(BAY);
    say("deleted: %s", status(() -> workshops.getWorkshop(BAY)));
  }

  static LithographyInstance bay(LithographyFamily... families) {
    return new LithographyInstance().kind(LithographyInstance.KindEnum.LITHOGRAPHY)
        .families(List.of(families));
  }

  static LithographyFamily family(String id, int minutes) {
    return new LithographyFamily().id(id).processingTime(number(minutes)).setupTime(number(5));
  }

  static LithographyMachine machine(String id) {
    var both = List.of(new QualificationsInner("logic"), new QualificationsInner("memory"));
    return new LithographyMachine().id(id).qualifications(both);
  }

  static Event arrival(String id, String lot, String family) {
    var event = new LotArrived().id(id).type(LotArrived.TypeEnum.LOT_ARRIVED).at(START);
    return new Event(event.lot(lot).family(family));
  }

  static Job ended(Job job) throws ApiException {
    return jobs.getJob(job.getId(), number(60));
  }

  static Result resultOf(Job job) throws ApiException {
    return jobs.getResult(ended(job).getId());
  }

  static Plan planAt(String at) throws ApiException {
    ended(workshops.solveWorkshop(BAY, new SolveRequest().at(at)));
    return workshops.getPlan(BAY, null, null);
  }

  static String files(File csv, File workbook) throws Exception {
    var signature = new String(Files.readAllBytes(workbook.toPath()), 0, 2);
    return Files.readAllLines(csv.toPath()).size() + " lines, " + signature;
  }

  static int status(Callable<?> request) throws Exception {
    try {
      request.call();
      return 200;
    } catch (ApiException refusal) {
      return refusal.getCode();
    }
  }

  static String etag(ApiResponse<?> answer) {
    return answer.getHeaders().get("etag").get(0);
  }

  static BigDecimal number(int value) {
    return BigDecimal.valueOf(value);
  }

  static void say(String format, Object... values) {
    System.out.println(format.formatted(values));
  }
}
