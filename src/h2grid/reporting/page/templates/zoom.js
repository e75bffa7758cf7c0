// Zooms and pans a map. Its marks grow less than the drawing, so that they move apart, and its labels not at all.

const MOST_ZOOM = 32;
const MARK_GROWTH = 0.3;
const TAP_PIXELS = 6;

class Zoom {
  // `view` has the `factor` and the shift `x`, `y`. `tap` is called for a press that moves nothing.
  constructor(canvas, view, tap) {
    Object.assign(this, { canvas, view, world: canvas.querySelector(".world") });
    this.size = canvas.viewBox.baseVal;
    this.followPointers(tap);
    canvas.onwheel = (event) => {
      // Without Ctrl, which a pinch on a touchpad also reports, the wheel scrolls the page.
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.by(2 ** Math.max(-0.5, Math.min(0.5, -event.deltaY / 50)), this.onCanvas(event));
    };
    this.draw();
  }

  onCanvas({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.canvas.getScreenCTM().inverse());
  }

  // Where a pointer is in the drawing, and how many of its units make a pixel.
  inDrawing({ clientX, clientY }) {
    const matrix = this.world.getScreenCTM().inverse();
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(matrix);
    return [[x, y], matrix.a];
  }

  // What lies at `from` on the canvas comes to lie at `to`.
  by(ratio, from = { x: this.size.width / 2, y: this.size.height / 2 }, to = from) {
    const { view, size } = this;
    const factor = Math.max(1, Math.min(MOST_ZOOM, view.factor * ratio));
    for (const [axis, length] of [["x", size.width], ["y", size.height]]) {
      const shift = to[axis] - ((from[axis] - view[axis]) * factor) / view.factor;
      view[axis] = Math.min(0, Math.max(length * (1 - factor), shift));
    }
    view.factor = factor;
    this.draw();
  }

  // Zooms on a point of the drawing. One that is out of view is brought to the middle.
  at([x, y], ratio = 1) {
    const { view, size } = this;
    const point = { x: view.x + view.factor * x, y: view.y + view.factor * y };
    const middle = { x: size.width / 2, y: size.height / 2 };
    const isInView = ["x", "y"].every((axis) => Math.abs(point[axis] - middle[axis]) < 0.95 * middle[axis]);
    this.by(ratio, point, isInView && ratio === 1 ? point : middle);
  }

  draw() {
    const { factor, x, y } = this.view;
    this.world.setAttribute("transform", `translate(${x} ${y}) scale(${factor})`);
    this.canvas.style.setProperty("--mark", factor ** MARK_GROWTH / factor);
    this.canvas.style.setProperty("--label", 1 / factor);
    this.canvas.classList.toggle("zoomed", factor > 1);
    const distance = this.canvas.querySelector(".distance");
    if (!distance) return;
    const km = distance.dataset.km / factor;
    distance.textContent = km < 1 ? `${+(1000 * km).toPrecision(3)} m` : `${+km.toPrecision(3)} km`;
  }

  // One pointer drags, and two pinch.
  followPointers(tap) {
    const pressed = new Map();
    let travelled = 0;
    const apart = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    const grip = () => {
      const [a, b = a] = pressed.values();
      const middle = { clientX: (a.clientX + b.clientX) / 2, clientY: (a.clientY + b.clientY) / 2 };
      return { middle: this.onCanvas(middle), width: apart(a, b) || 1 };
    };
    this.canvas.onpointerdown = (event) => {
      if (event.button) return;
      travelled = pressed.size ? Infinity : 0;
      pressed.set(event.pointerId, event);
      this.canvas.setPointerCapture(event.pointerId);
    };
    this.canvas.onpointermove = (event) => {
      if (!pressed.has(event.pointerId)) return;
      travelled += apart(event, pressed.get(event.pointerId));
      const before = grip();
      pressed.set(event.pointerId, event);
      const after = grip();
      this.by(after.width / before.width, before.middle, after.middle);
    };
    this.canvas.onpointerup = (event) => {
      if (pressed.delete(event.pointerId) && travelled < TAP_PIXELS) tap(event);
    };
    this.canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
  }
}
