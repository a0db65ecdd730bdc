// The simulated player does what the game asks, until someone takes over with the arrow keys.
// Either way the game sees only what is decoded from the simulated EEG. With a real amplifier, nothing here acts.

import { bci, sides } from "./page.js";

let byKeys = false;
let told = null;

const tell = (type, fields) => bci.status?.intent && bci.request(type, fields).catch(() => {});

function imagine(name) {
  if (name !== told) return tell("intent", { intent: bci.markerOf((told = name)) });
}

export const simulated = {
  follow: imagine,
  steer: (name) => byKeys || imagine(name),
  want(option) {
    told = null;
    if (byKeys) imagine("rest");
    else tell("want", { option });
  },
};

for (const type of ["keydown", "keyup"]) {
  addEventListener(type, ({ key, target }) => {
    const side = ["ArrowLeft", "ArrowRight"].indexOf(key);
    if (side < 0 || !bci.status?.model || bci.status.session.run || target.matches("input, select")) return;
    byKeys = true;
    imagine(type === "keydown" ? sides()[side] : "rest");
  });
}
