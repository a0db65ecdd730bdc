// The dialog in which channels get their names.
import { send } from "./connection.js";
import { $, html } from "./dom.js";
import { channels, isBusy, paint, state } from "./store.js";

const inputs = () => [...$("names").querySelectorAll("input")];

$("open-naming").onclick = () => {
  const fields = channels().map(({ name }, index) => {
    const input = html("input", { type: "text", maxlength: 64, placeholder: name, "aria-label": `Channel ${index + 1}` });
    input.value = state.status.source.named ? name : "";
    return html("label", {}, html("span", {}, index + 1), input);
  });
  $("names").replaceChildren(...fields);
  $("naming").returnValue = "";
  $("naming").showModal();
};

$("names").onpaste = (event) => {
  const names = event.clipboardData.getData("text").split(/[,;\t\r\n]+/).map((name) => name.trim()).filter(Boolean);
  if (names.length < 2) return;
  event.preventDefault();
  const onward = inputs().slice(inputs().indexOf(event.target));
  onward.slice(0, names.length).forEach((input, index) => (input.value = names[index]));
};

$("naming").onclose = () => {
  if ($("naming").returnValue !== "save") return;
  send("name", { channels: inputs().map((input) => input.value.trim() || input.placeholder) });
};

paint(
  ["status", "session"],
  () => {
    $("open-naming").disabled = !channels().length || isBusy();
    $("open-naming").classList.toggle("primary", state.status.source?.named === false);
  },
  ["signal"],
);
