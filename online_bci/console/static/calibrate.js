// The Calibrate step: its settings, the list of runs, and the fit with its verdict.
import { address, send } from "./connection.js";
import { $, causeAndRemedy, fill, html, setText, show } from "./dom.js";
import { activeRun, isBusy, paint, state } from "./store.js";
import { capital, listing, percent } from "./words.js";

const TRIAL_S = 7.75;
const form = $("calibration-form");

function settings() {
  const values = new FormData(form);
  return {
    classes: values.getAll("classes"),
    trials_per_class: Number(values.get("trials")),
    rest: values.has("rest"),
    feedback: values.has("feedback"),
  };
}

function drawDuration() {
  const { classes, trials_per_class, rest } = settings();
  const trials = trials_per_class * (classes.length + rest);
  setText("duration", `${trials} trials, about ${Math.max(1, Math.round((trials * TRIAL_S) / 60))} min`);
}

function drawRuns({ runs, folder }) {
  show("runs", runs.length);
  setText("folder", `Saved in ${folder}`);
  const rows = runs.map(({ included, ...run }) => run);
  fill("run-rows", rows, ({ number, file, done, planned, state: outcome, reason, score }) => {
    const box = html("input", { type: "checkbox", "aria-label": `Use run ${number}` });
    box.onchange = () => send("include", { run: number, included: box.checked });
    const result = [capital(outcome), score && `${percent(score.hits / done)} hits`].filter(Boolean).join(", ");
    const cells = [box, file, `${done} of ${planned}`, reason ? `${result}. ${reason}` : result];
    return html("tr", {}, ...cells.map((cell) => html("td", {}, cell)));
  });
  $("run-rows").querySelectorAll("input").forEach((box, index) => (box.checked = runs[index].included));
  $("fit-again").disabled = isBusy() || !runs.some(({ included }) => included);
}

function drawFit({ number, model, runs, progress: [share, step], verdict, adopted, error, over, report_ready }) {
  setText("fit-title", `Model ${number}, from run${runs.length > 1 ? "s" : ""} ${listing(runs.map(String))}`);
  setText("fit-file", verdict ? model : "");
  show("fitting", !verdict && !over);
  setText("fit-step", `${step}…`);
  $("fit-progress").value = share;
  show("fit-error", error);
  fill("fit-error", error ? [error] : [], causeAndRemedy);
  show("verdict", verdict);
  if (!verdict) return;
  const { accuracy, interval: [low, high], chance, trials, usable, text } = verdict;
  $("verdict").dataset.level = usable ? "good" : "bad";
  setText("accuracy", percent(accuracy));
  setText("accuracy-note", `of ${trials} unseen trials`);
  for (const [name, value] of Object.entries({ estimate: accuracy, low, high, chance })) {
    $("gauge").style.setProperty(`--${name}`, percent(value));
  }
  setText("verdict-text", text);
  show("to-control", adopted);
  show("adopt", !adopted);
  setText("adopted", adopted ? "The service now runs this model." : "The service keeps the model that it had.");
  $("open-report").disabled = !report_ready;
  setText("open-report", over ? "Show the report" : "Writing the report…");
}

form.oninput = drawDuration;
form.onsubmit = (event) => {
  event.preventDefault();
  send("calibrate", settings());
};
$("fit-again").onclick = () => send("fit");
$("adopt").onclick = () => send("adopt");
$("open-report").onclick = () => {
  $("report-link").href = address(`reports/${state.session.fit.report}`);
  $("report").querySelector("iframe").contentWindow.location.replace($("report-link").href);
  $("report").showModal();
};

paint(
  ["session"],
  () => {
    const { fit } = state.session;
    drawDuration();
    show("results", !activeRun());
    show("introduction", !fit);
    show("fit", fit);
    drawRuns(state.session);
    if (fit) drawFit(fit);
  },
  ["calibrate"],
);
