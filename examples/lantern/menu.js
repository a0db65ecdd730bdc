// A menu that can be clicked, or worked by thought: the service splits the options until it is sure of one.

import { BciError } from "./bci.js";
import { arrowOf, bci, html, instruction, show, text } from "./page.js";
import { simulated } from "./simulated.js";
import { chime } from "./sound.js";

const WHY_NOT = {
  nobody: "Nobody answered. Take your time.",
  unsure: "The lantern could not tell. It will ask again.",
  signal: "The signal was too rough to read. It will ask again.",
  cancelled: "The question was withdrawn. It will be asked again.",
};
const BREAK_S = 4;

/** `options` can be selected, and have a note each. `extras` can only be clicked. Returns the one chosen. */
export async function menu(signal, heading, options, extras) {
  const clicked = new AbortController();
  const button = (name, className, ...more) =>
    html("button", { className, onclick: () => clicked.abort(name) }, name, ...more);
  const buttons = Object.entries(options).map(([name, note]) => button(name, "option", html("small", {}, note)));
  const [groups, words, bar] = [
    html("div", { className: "groups" }),
    text(""),
    html("progress", { value: 0, ariaLabel: "How sure it is" }),
  ];
  const group = (label, members) => html("div", { className: "group" }, html("span", {}, label), ...members);
  const ungrouped = (why) => {
    groups.replaceChildren(group("Click to choose", buttons));
    groups.classList.remove("answering");
    words.textContent = why;
  };
  ungrouped("");
  groups.classList.toggle(
    "after",
    heading.some((each) => each?.tagName === "H2"),
  );
  show(
    ...heading,
    html("div", { className: "question" }, words, bar),
    groups,
    html("div", { className: "row extras" }, ...extras.map((name) => button(name, ""))),
  );

  let prompt = null;
  const onPrompt = (next) => {
    prompt = next;
    const names = bci.classes.filter((name) => name in prompt.groups);
    // A switch's rest has no direction, so it takes the side that it steers to.
    names.sort((a, b) => (arrowOf(b) === "←") - (arrowOf(a) === "←") || (arrowOf(a) === "→") - (arrowOf(b) === "→"));
    groups.replaceChildren(
      ...names.map((name) =>
        group(
          `${arrowOf(name)} ${instruction(name)}`,
          prompt.groups[name].map((at) => buttons[at]),
        ),
      ),
    );
    buttons.forEach((each, at) => each.style.setProperty("--share", `${100 * prompt.probabilities[at]}%`));
    bar.value = prompt.progress;
  };
  const stop = bci.on("decision", ({ sample }) => {
    if (!prompt) return;
    const answering = groups.classList.toggle("answering", sample >= prompt.cue_sample);
    words.textContent = answering ? "Now imagine what that box says" : "Find the box that holds your choice";
  });

  const either = AbortSignal.any([signal, clicked.signal]);
  try {
    simulated.want(Object.keys(options)[0]);
    for (;;) {
      // Asking from a hidden tab would cancel another program's questions.
      while (document.hidden) await bci.next("status", undefined, { signal: either });
      try {
        const { option, reason } = await bci.select(Object.keys(options), {
          onPrompt,
          error: 0.05,
          look_s: 2,
          signal: either,
        });
        if (option !== null) return option;
        ungrouped(WHY_NOT[reason]);
      } catch (error) {
        if (!(error instanceof BciError && bci.status)) throw error;
        ungrouped(error.message);
      }
      prompt = null;
      // If the signal has stopped, the game waits for it on another screen, with no click.
      await bci.wait(BREAK_S, { signal: either }).catch(() => {
        throw new DOMException("Start again from the status.", "AbortError");
      });
    }
  } catch (error) {
    if (clicked.signal.aborted) return clicked.signal.reason;
    throw error;
  } finally {
    stop();
    chime(7);
  }
}
