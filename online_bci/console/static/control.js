// The Control step: the choice of task, the steering, and the score.
import { send } from "./connection.js";
import { $, setText } from "./dom.js";
import { paint, state } from "./store.js";
import { percent, steeredBy } from "./words.js";

const NEEDS = {
  crossing: "Needs a model of two movements",
  sideways: "Needs a model of the left and right hand",
  plane: "Needs a model of four movements",
};
const form = $("control-form");
const [gain, smoothing] = $("steering").querySelectorAll("input");

function drawTasks(tasks) {
  const choices = [...form.elements.task];
  for (const choice of choices) {
    const cues = tasks[choice.value];
    choice.disabled = !cues;
    choice.parentElement.querySelector("small").textContent = cues ? steeredBy(cues) : NEEDS[choice.value];
  }
  const playable = choices.filter(({ disabled }) => !disabled);
  if (playable.length && !playable.some(({ checked }) => checked)) playable[0].checked = true;
}

function drawSteering(steering) {
  // The server's echo of an earlier value must not pull a slider from under the hand.
  if (!$("steering").contains(document.activeElement)) [gain.value, smoothing.value] = [steering.gain, steering.smoothing_s];
  setText("gain", `${steering.gain.toFixed(2)} ×`);
  setText("smoothing", `${steering.smoothing_s.toFixed(2)} s`);
}

function drawScore(runs) {
  const { score, done } = runs.findLast(({ task }) => task !== "calibration") ?? {};
  setText("hits", score ? `${score.hits} of ${done}` : "–");
  setText("hits-note", score ? `hits: ${percent(score.hits / done)}, chance ${percent(score.chance)}` : "hits");
  setText("time-to-target", score?.time_to_target_s ? `${score.time_to_target_s.toFixed(1)} s` : "–");
  setText("transfer-rate", score ? `${score.bits_per_minute.toFixed(1)} bits/min` : "–");
}

form.onsubmit = (event) => {
  event.preventDefault();
  send("control", { task: form.elements.task.value, trials: form.elements.trials.valueAsNumber });
};
$("steering").oninput = () => send("steering", { gain: gain.valueAsNumber, smoothing_s: smoothing.valueAsNumber });
// After a drag, the arrow keys go back to the simulated participant.
$("steering").onpointerup = ({ target }) => target.blur();

paint(
  ["session"],
  () => {
    drawTasks(state.session.tasks);
    drawSteering(state.session.steering);
    drawScore(state.session.runs);
  },
  ["control"],
);
