const MOVEMENTS = { left: "left hand", right: "right hand", hands: "both hands" };

export const movement = (name) => MOVEMENTS[name] ?? name;

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A channel's name where there is room for a few letters only. */
export const short = (name) => name.replace(/^Channel /, "Ch ").replace(/^(.{7}).{2,}$/u, "$1…");

export const percent = (share) => `${Math.round(100 * share)}%`;

export function listing(names, most = 6) {
  const shown = names.length > most ? [...names.slice(0, most - 1), `${names.length - most + 1} more`] : names;
  return new Intl.ListFormat("en-GB").format(shown);
}

/** Which movement steers where, from a task's {direction: class}. */
export const steeredBy = (cues) =>
  Object.entries(cues)
    .map(([direction, name]) => `${{ left: "←", right: "→", up: "↑", down: "↓" }[direction]}\u00a0${movement(name)}`)
    .join(", ");
