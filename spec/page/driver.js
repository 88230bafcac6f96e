// Appended to a page by page_spec.lua. It acts as a user would, and notes what is shown.

const notes = [];
const all = (selector) => [...document.querySelectorAll(selector)];
const note = (value) => notes.push(String(value));
const text = (selector) => note(all(selector).map((element) => element.textContent).join(" "));
const count = (selector) => note(all(selector).length);
const click = (selector) => all(selector)[0].dispatchEvent(new MouseEvent("click"));
const byte = (index) => `.byte[data-index="${index}"]`;

function press(key, selector = "body") {
  all(selector)[0].dispatchEvent(new KeyboardEvent("keydown", {key, bubbles: true}));
}

function hover(selector) {
  all(selector)[0].dispatchEvent(new PointerEvent("pointermove", {bubbles: true}));
}

function slide(value) {
  Object.assign(all("#slider")[0], {value}).dispatchEvent(new Event("input"));
}

function drive(actions) {
  try {
    actions();
  } catch (error) {
    note(error.stack);
  }
  document.body.textContent = `NOTES ${notes.map(encodeURIComponent).join(",")} END`;
}
