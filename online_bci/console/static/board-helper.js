// The Board step's side panels, for the helper: what the board offers, what was said, practice and settings.
import { practiceScore } from "./board-words.js";
import { address, send } from "./connection.js";
import { $, causeAndRemedy, fill, html, setText, show } from "./dom.js";
import { listen, paint, state } from "./store.js";
import { day } from "./words.js";

const screens = $("board-screens").querySelectorAll("button");
const dialog = $("board-settings");
const { elements: fields } = dialog.querySelector("form");
const SWITCHES = ["speak_results", "speak_questions", "learn"];

let saving = false;

const time = (when) => html("small", {}, `${day(when)} ${when.slice(11)}`);
const tag = (simulated) => (simulated ? [html("small", {}, "simulated")] : []);

function saidRow({ text, when, undone, simulated }) {
  const words = html(undone ? "s" : "span", { dir: "auto" }, text);
  return html("li", {}, words, ...(undone ? [html("small", {}, "taken back")] : []), ...tag(simulated), time(when));
}

function practiceRow(practice) {
  const { share, detail } = practiceScore(practice);
  return html("li", {}, html("span", {}, share), ...tag(practice.simulated), time(practice.when), html("p", { class: "hint" }, detail));
}

function draw() {
  const { board, status, participant, voice } = state;
  const on = board.state !== "off";
  for (const button of screens) button.ariaPressed = on && !board.practice && button.value === board.screen;
  $("board-stop").disabled = !on;
  $("board-undo").disabled = Boolean(board.practice) || !(board.screen === "spelling" ? board.text : board.said.some(({ undone }) => !undone));
  $("board-clear").disabled = !board.text;
  show("board-wish", status.intent);
  $("board-wish").elements.text.placeholder = board.wish ?? "Any text";
  show("board-guest", !participant.key);
  show("board-starter", status.model?.method.startsWith("starter"));
  fill("board-said", board.said.toReversed(), saidRow);
  show("board-nothing-said", !board.said.length);
  fill("board-practices", board.practices.toReversed(), practiceRow);
  setText("board-voice", voice ?? "");
}

function openSettings() {
  const { preferences, languages } = state.board;
  fill("board-language", Object.entries(languages), ([code, name]) => html("option", { value: code }, name));
  fill("board-error", [...new Set([0.005, 0.02, 0.05, preferences.error])].sort(), (error) => html("option", { value: error }, `1 in ${Math.round(1 / error)}`));
  fields.phrases.value = preferences.phrases.join("\n");
  for (const name of ["language", "error", "look_s"]) fields[name].value = preferences[name];
  for (const name of SWITCHES) fields[name].checked = preferences[name];
  fill("board-refusal", [], () => []);
  dialog.showModal();
}

dialog.querySelector("form").onsubmit = (event) => {
  if (event.submitter?.value !== "save") return;
  event.preventDefault();
  saving = true;
  send("set_board", {
    preferences: {
      phrases: fields.phrases.value.split("\n"),
      language: fields.language.value,
      error: Number(fields.error.value),
      look_s: fields.look_s.valueAsNumber,
      ...Object.fromEntries(SWITCHES.map((name) => [name, fields[name].checked])),
    },
  });
};
listen("refusal", (refusal) => {
  if (!refusal || !saving) return;
  saving = false;
  fill("board-refusal", [refusal.text], (text) => html("p", { class: "message" }, ...causeAndRemedy(text)));
});
listen("done", () => {
  if (saving) dialog.close();
  saving = false;
});
listen("person", () => {
  dialog.close();
  $("board-wish").reset();
});

for (const button of screens) button.onclick = () => send("open_board", { screen: button.value });
$("board-stop").onclick = () => send("stop_board");
$("board-undo").onclick = () => send("undo_on_board");
// The browser's own confirm() would freeze the board while its questions go on counting.
$("board-clear").onclick = () => $("board-clearing").showModal();
$("board-clear-now").onclick = () => send("clear_board");
$("board-open-settings").onclick = openSettings;
$("board-window").onclick = () => open(address("./#participant"), "participant", "popup,width=1280,height=800");
$("board-practice").onsubmit = (event) => {
  event.preventDefault();
  const { options, rounds } = event.target.elements;
  send("practise", { options: Number(options.value), rounds: rounds.valueAsNumber });
};
$("board-wish").onsubmit = (event) => {
  event.preventDefault();
  send("wish", { text: event.target.elements.text.value });
  event.target.reset();
};
paint(["board", "status", "participant", "voice"], draw, ["board", "participant"]);
