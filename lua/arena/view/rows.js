// A scrolling list that builds only the rows in view.

const ROW_HEIGHT = 24;

class Rows {
  constructor(viewport, fillRow) {
    this.viewport = viewport;
    this.fillRow = fillRow;
    this.sheet = addElement(viewport, "div", "");
    this.count = 0;
    viewport.addEventListener("scroll", () => this.draw());
  }

  // Scrolls to row `wanted`, unless it is in view already.
  show(count, wanted) {
    const {viewport} = this;
    this.count = count;
    this.sheet.style.height = `${count * ROW_HEIGHT}px`;
    const offset = wanted * ROW_HEIGHT - viewport.scrollTop;
    if (offset < 0 || offset + ROW_HEIGHT > viewport.clientHeight)
      viewport.scrollTop =
          (wanted - Math.floor(viewport.clientHeight / ROW_HEIGHT / 3)) * ROW_HEIGHT;
    this.draw();
  }

  draw() {
    const {scrollTop, clientHeight} = this.viewport;
    const end = Math.min(this.count, Math.ceil((scrollTop + clientHeight) / ROW_HEIGHT) + 2);
    const rows = document.createDocumentFragment();
    for (let n = Math.max(0, Math.floor(scrollTop / ROW_HEIGHT) - 2); n < end; n++) {
      const row = addElement(rows, "div", "row");
      row.style.top = `${n * ROW_HEIGHT}px`;
      this.fillRow(row, n);
    }
    this.sheet.replaceChildren(rows);
  }
}
