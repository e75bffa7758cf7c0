// The links to the sections, and the reader's place among them.

function listSections() {
  const links = [...document.querySelectorAll("[data-menu]")].map((section) => {
    const link = textElement("a", section.dataset.menu);
    link.href = `#${section.id}`;
    return link;
  });
  document.querySelector("nav").replaceChildren(...links);
}

// Returns a function that scrolls back to the section in view, once another plan has changed the page's length.
function keepPlace() {
  const top = (element) => element.getBoundingClientRect().top;
  const sections = [...document.querySelectorAll("section[id]")];
  const section = sections.findLast((each) => top(each) < innerHeight / 2);
  if (!section || scrollY === 0) return () => {};
  const before = top(section);
  return () => {
    const same = document.getElementById(section.id);
    if (same) scrollBy(0, top(same) - before);
  };
}

function showSection() {
  document.getElementById(readAddress().get("section"))?.scrollIntoView();
}

// What is scrolled to must not end up under the menus, whose height depends on the screen.
new ResizeObserver(([bar]) => {
  document.documentElement.style.scrollPaddingTop = `${bar.target.offsetHeight + 8}px`;
}).observe(document.getElementById("menus"));
