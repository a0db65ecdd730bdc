/** True where a key press belongs to the browser, a dialog or the given kind of control. */
export const isTaken = (event, controls) =>
  event.ctrlKey || event.altKey || event.metaKey || Boolean(event.target.closest?.(`dialog, select, ${controls}`));

export function onKey(key, action) {
  addEventListener("keydown", (event) => {
    const typed = isTaken(event, "input[type=text], input[type=number]");
    if (event.key?.toLowerCase() === key && !event.repeat && !typed) action();
  });
}
