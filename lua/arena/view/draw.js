// Small helpers over the DOM. Text only ever enters the page as text.

const byId = (id) => document.getElementById(id);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function addElement(parent, tag, className, text = "") {
  return parent.appendChild(
      Object.assign(document.createElement(tag), {className, textContent: text}));
}

function addShape(svg, tag, className, attributes, text = "") {
  const shape = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
  shape.setAttribute("class", className);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return shape;
}

// Empties a drawing, and returns its width.
function startDrawing(svg) {
  svg.replaceChildren();
  return svg.getBoundingClientRect().width;
}

// How far across an element the pointer is, from 0 to 1.
function fractionAcross(element, event) {
  const {left, width} = element.getBoundingClientRect();
  return Math.min(1, Math.max(0, (event.clientX - left) / width));
}

function showAlert(element, text) {
  element.hidden = text === undefined;
  element.textContent = text === undefined ? "" : `\u2717 ${text}`;
}
