// The address holds all that the reader has chosen, as in #study=sites&setting=north&budget=none&section=outages.

function readAddress(hash = location.hash) {
  const text = hash.slice(1);
  // A plain anchor, such as #outages, names only a section.
  return new URLSearchParams(text.includes("=") || !text ? text : { section: text });
}

// A name whose value is null is left out.
function addressWith(changes) {
  const address = readAddress();
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) address.delete(name);
    else address.set(name, value);
  }
  return `#${address}`;
}

// As a link would, this adds a step to the browser's history, and the page then follows the address.
function go(changes) {
  location.hash = addressWith({ ...changes, section: null });
}

// Makes each link keep what it does not name itself, so that a link to a section keeps the plan.
function completeLinks() {
  for (const link of document.querySelectorAll('a[href^="#"]')) {
    link.dataset.target ??= link.getAttribute("href");
    link.href = addressWith({ section: "explorer", ...Object.fromEntries(readAddress(link.dataset.target)) });
  }
}
