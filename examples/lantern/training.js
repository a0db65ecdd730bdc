// Calibration: each trial lights one lamp on a string. Then the fit, and what it found.

import { arrowOf, bci, choose, html, instruction, panel, row, show, stoppable, text } from "./page.js";
import { scene } from "./scene.js";
import { simulated } from "./simulated.js";
import { chime } from "./sound.js";

export const CLIENT = "lantern";
const READY_S = 1.5;
const REST_S = [1.5, 2.5];
/** The cue reaches the service a moment after it is drawn, and the trial must still be whole. */
const SPARE_S = 0.25;

const drawn = () => new Promise(requestAnimationFrame);

export async function train(signal) {
  const {
    classes,
    status: { model },
  } = bci;
  const trialS = READY_S + model.trial_s + SPARE_S + (REST_S[0] + REST_S[1]) / 2;
  const offer = (name, each) => `${name} · ${Math.ceil((each * classes.length * trialS) / 60)} min`;
  const each = await choose(signal, (button) => [
    panel(
      "Teach the lantern your thoughts",
      text(
        "When a sign appears, keep imagining what it says until it goes. Feel the movement from inside, such as squeezing a ball again and again, but keep your body and your eyes still.",
      ),
      text(classes.map((name) => `${arrowOf(name)} ${instruction(name)}`).join("\n")),
      row(
        button(offer("Light all the lamps", 20), 20, "first"),
        button(offer("Just a few", 10), 10),
        button("Not now", 0),
      ),
    ),
  ]);
  if (!each) return;
  // In blocks, so that a run which is stopped early is still balanced.
  const order = Array.from({ length: each }, () =>
    classes
      .map((name) => [Math.random(), name])
      .sort()
      .map(([, name]) => name),
  ).flat();
  await stoppable(signal, (signal) => record(order, model.trial_s, signal));
  await fit(signal);
}

async function record(order, trialS, signal) {
  const cue = html("div", { className: "cue", role: "status" });
  const say = (sign, words) => cue.replaceChildren(html("b", {}, sign), words);
  // Until it is directed, the simulated player marks turns of its own, which must stay out of the run.
  await simulated.follow("rest");
  await bci.request("start_run", { task: "lantern", planned: order.length, cues: bci.classes, client: CLIENT });
  scene.lamps = { lit: 0, of: order.length };
  show(cue);
  try {
    for (const name of order) {
      say("·", "");
      await bci.wait(READY_S, { signal });
      say(arrowOf(name), instruction(name));
      await drawn();
      await bci.cue(name);
      simulated.follow(name);
      await bci.wait(trialS + SPARE_S, { signal });
      simulated.follow("rest");
      say("", "");
      chime(scene.lamps.lit++ % 10);
      await bci.wait(REST_S[0] + Math.random() * (REST_S[1] - REST_S[0]), { signal });
    }
  } finally {
    scene.lamps = null;
    simulated.follow("rest");
    // A trial that this cuts short is left out of the fit.
    if (bci.status) await bci.request("end_run");
  }
}

async function fit(signal, asSwitch = false) {
  const bar = html("progress", { ariaLabel: "The fit" });
  show(panel("The lantern is learning", text("You can move now."), bar));
  const { verdict, adopted, error } = await bci.fit({
    switch: asSwitch,
    signal,
    onProgress: ({ progress }) => (bar.value = progress),
  });
  const score = `On ${verdict.trials} tries that it had not seen, it read ${Math.round(100 * verdict.accuracy)}% of yours rightly.`;
  const next = await choose(signal, (button) => [
    panel(
      adopted ? "The lantern knows you" : "The lantern cannot read you yet",
      text(
        adopted
          ? score
          : (error ?? `${score} That could be luck. Many people need a few rounds, and each adds to the last.`),
      ),
      bci.status.simulated && text("This is simulated EEG, and says nothing about a person."),
      html("details", {}, html("summary", {}, "The full verdict"), text(verdict.text)),
      row(
        button("To the lake", null, adopted ? "first" : ""),
        button("Train more", "train", adopted ? "" : "first"),
        verdict.switch_classes && button("Steer with one thought", "switch"),
      ),
    ),
  ]);
  if (next) await (next === "train" ? train(signal) : fit(signal, true));
}
