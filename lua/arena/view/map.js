// The heap at one moment, in rows like the lines of a page. Its scale is that of the final heap.

const MAP_ROWS = 12;
const MAP_ROW_HEIGHT = 20;

class HeapMap {
  constructor(svg, history) {
    Object.assign(this, {svg, history});
  }

  // A rectangle for each row that the cells from `first` up to `last` touch.
  outline(first, last) {
    let path = "";
    for (let cell = first; cell < Math.min(last, this.cells);) {
      const row = Math.floor(cell / this.width);
      const end = Math.min(last, (row + 1) * this.width);
      const length = end - cell;
      path += `M${cell - row * this.width} ${row * MAP_ROW_HEIGHT + 1}h${length}v17h${- length}z`;
      cell = end;
    }
    return path;
  }

  addBytes(kind, start, size) {
    const first = start * this.scale;
    addShape(this.svg, "path", kind,
             {d: this.outline(first, first + Math.max(2, size * this.scale))});
  }

  // Returns how much of each cell the blocks cover, and where the wide ones start.
  coverage(n) {
    const covered = new Float32Array(this.cells);
    let seams = "";
    this.history.eachBlock(n, (start, size) => {
      const first = start * this.scale;
      const last = Math.min(this.cells, (start + size) * this.scale);
      for (let cell = Math.floor(first); cell < last; cell++)
        covered[cell] += Math.min(last, cell + 1) - Math.max(first, cell);
      if (last - first >= 6) seams += this.outline(Math.floor(first), Math.floor(first) + 1);
    });
    return {covered, seams};
  }

  draw(n, state) {
    const {history, svg} = this;
    const reach = history.fault && history.places[n] >= 0 && history.sizes[n] < 2 ** 31 ?
                      history.places[n] + history.sizes[n] :
                      0;
    this.width = Math.max(1, Math.floor(startDrawing(svg)));
    this.cells = this.width * MAP_ROWS;
    this.scale = this.cells / Math.max(1, history.extent, reach, state.memory.at(-1)?.end ?? 0);
    const {covered, seams} = this.coverage(state.after);
    const kindOf = (cell) => (covered[cell] > 0.8 ? "data" :
                              covered[cell] > 0.1 ? "mixed" :
                                                    "hole");
    const paths = {hole: "", mixed: "", data: "", seam: seams};
    for (const stretch of state.memory) {
      const end = Math.min(this.cells, Math.ceil(stretch.end * this.scale));
      let first = Math.floor(Math.max(history.floor, stretch.start) * this.scale);
      for (let cell = first + 1; cell <= end; cell++) {
        if (cell < end && kindOf(cell) === kindOf(first)) continue;
        paths[kindOf(first)] += this.outline(first, cell);
        first = cell;
      }
    }
    for (const [kind, d] of Object.entries(paths)) addShape(svg, "path", kind, {d});
    if (state.largest.size > 0) this.addBytes("largest", state.largest.start, state.largest.size);
    const chosen = state.after === n ? "chosen" : "coming";
    if (history.places[n] >= 0) this.addBytes(chosen, history.places[n], history.sizes[n]);
  }

  placeUnder(event) {
    const row = Math.floor((event.clientY - this.svg.getBoundingClientRect().top) / MAP_ROW_HEIGHT);
    return Math.floor((row + fractionAcross(this.svg, event)) * this.width / this.scale);
  }
}
