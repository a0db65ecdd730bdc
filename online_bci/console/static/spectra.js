// The spectra of two channels, each with its tracked mu peak.
import { $, fill, html, setText } from "./dom.js";
import { Plot } from "./plot.js";
import { levelOf } from "./quality.js";
import { channels, listen, paint, repaint, state } from "./store.js";
import { short } from "./words.js";

const TOP_HZ = 40;
const MU_HZ = [8, 13];
const CURVES = [
  { id: "first", usual: "C3", ink: "left", dashes: [] },
  { id: "second", usual: "C4", ink: "right", dashes: [3, 3] },
];

function offerChannels() {
  const names = channels().map(({ name }) => name);
  CURVES.forEach(({ id, usual }, place) => {
    const chosen = names.includes(usual) ? names.indexOf(usual) : Math.min(place, names.length - 1);
    fill(`${id}-channel`, names, (name, index) => html("option", index === chosen ? { selected: "" } : {}, short(name)));
  });
}

function draw() {
  offerChannels();
  const { spectra } = state;
  const current = spectra?.db.length === channels().length && state.status.state === "running";
  const curves = CURVES.flatMap((curve) => {
    const index = $(`${curve.id}-channel`).selectedIndex;
    const usable = current && index >= 0 && levelOf(channels()[index].quality) !== "bad";
    setText(`${curve.id}-mu`, usable ? `mu ${spectra.mu_hz[index].toFixed(1)} Hz` : "mu –");
    return usable ? [{ ...curve, db: spectra.db[index], muHz: spectra.mu_hz[index] }] : [];
  });
  const values = curves.length ? curves.flatMap(({ db }) => db) : [-10, 20];
  const top = 10 * Math.ceil(Math.max(...values) / 10 + 0.01);
  const bottom = Math.max(top - 50, 10 * Math.floor(Math.min(...values) / 10));
  const height = (db) => Math.max(0, (db - bottom) / (top - bottom));

  const plot = new Plot($("spectra"), { left: 3.4 });
  plot.shade(MU_HZ[0] / TOP_HZ, MU_HZ[1] / TOP_HZ, "raised");
  for (let hz = 0; hz <= TOP_HZ; hz += 10) plot.xTick(hz / TOP_HZ, hz === TOP_HZ ? `${hz} Hz` : hz);
  for (let db = bottom; db <= top; db += 10) plot.yTick(height(db), `${db}${db === top ? " dB" : ""}`.replace("-", "−"));
  for (const { db, muHz, ink, dashes } of curves) {
    plot.line(db.length, (i) => [spectra.hz[i] / TOP_HZ, height(db[i])], ink, 2, dashes);
    plot.line(2, (i) => [muHz / TOP_HZ, i], ink, 1, dashes);
    plot.text("▼", muHz / TOP_HZ, 1, { name: ink });
  }
}

for (const { id } of CURVES) $(`${id}-channel`).onchange = () => repaint("spectra");
listen("chosen", (index) => ($("first-channel").selectedIndex = index));
paint(["spectra", "status", "chosen"], draw, ["signal"]);
