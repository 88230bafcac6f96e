// The hex dump, and the line that tells what the byte under the pointer or the cursor means.

class Hex {
  // `foundAt` gives what a graded program printed for a byte that it got wrong.
  constructor(viewport, caption, replay, foundAt) {
    Object.assign(this, {viewport, caption, replay, foundAt, cursor: 0, columns: 16});
    this.rows = new Rows(viewport, (row, n) => this.fillRow(row, n));
    // Not "pointerover": that also comes when a row is drawn anew under a pointer that rests.
    viewport.addEventListener("pointermove", ({target}) => {
      if (target.dataset.index) this.describe(Number(target.dataset.index));
    });
    viewport.addEventListener("pointerleave", () => this.describe(this.cursor));
    viewport.addEventListener("pointerdown", ({target}) => {
      if (target.dataset.index) this.point(Number(target.dataset.index));
    });
    viewport.addEventListener("focus", () => this.rows.draw());
    viewport.addEventListener("blur", () => this.rows.draw());
    viewport.addEventListener("keydown", (event) => this.moveCursor(event));
  }

  get size() {
    return this.replay.step.size ?? 0;
  }

  point(index) {
    this.cursor = Math.max(0, Math.min(index, this.size - 1));
    this.columns = this.viewport.offsetWidth < 560 ? 8 : 16;
    this.rows.show(Math.ceil(this.size / this.columns), Math.floor(this.cursor / this.columns));
    this.describe(this.cursor);
  }

  describe(index) {
    this.caption.textContent =
        index < this.size ? describeByte(this.replay, index, this.foundAt(index)) : "";
  }

  moveCursor(event) {
    const move = {ArrowLeft: -1,
                  ArrowRight: 1,
                  ArrowUp: -this.columns,
                  ArrowDown: this.columns}[event.key];
    if (event.key === "Escape") this.viewport.blur();
    if (move === undefined) return;
    event.preventDefault();
    event.stopPropagation();
    this.point(this.cursor + move);
  }

  fillRow(row, n) {
    const start = n * this.columns;
    addElement(row, "span", "number", hexOf(start, 8));
    for (let index = start; index < Math.min(start + this.columns, this.size); index++) {
      const cell =
          addElement(row, "span", this.classesOf(index), hexOf(this.replay.bytes[index], 2));
      const found = this.foundAt(index);
      cell.dataset.index = index;
      if (found !== undefined) addElement(cell, "span", "found", ` ${hexOf(found, 2)}`);
    }
  }

  classesOf(index) {
    const {replay} = this;
    const region = replay.regionAt(index);
    const marks = {
      first: region.kind === "block" && region.start === index,
      changed: replay.formerValue(index) !== undefined,
      broken: isAtFault(replay, index),
      wrong: this.foundAt(index) !== undefined,
      pointed: index === this.cursor && document.activeElement === this.viewport,
    };
    return [
      "byte", kindOfByte(region, index), ...Object.keys(marks).filter((mark) => marks[mark])
    ].join(" ");
  }
}
