// Users' text goes into the page only as text, or in fragments that were escaped when they were rendered.

function textElement(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}
