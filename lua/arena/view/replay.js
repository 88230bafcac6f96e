// Plays the recorded changes forward and back. Every state was computed by the C core.

const HEADER = 12;
const FIELDS = ["next", "previous", "length"];

class Replay {
  constructor(steps, edition) {
    this.steps = steps;
    this.startBytes = edition === "classic" ? 4 : 0;
    this.bytes = new Uint8Array(steps.reduce((most, step) => Math.max(most, step.size ?? 0), 0));
    this.blocks = new Map();
    this.at = -1;
  }

  get step() {
    return this.steps[this.at];
  }

  goTo(target) {
    while (this.at < target) this.apply(this.steps[++this.at], true);
    while (this.at > target) this.apply(this.steps[this.at--], false);
    this.regions = this.step.size === undefined ? [] : this.layOut();
  }

  apply({runs, added, removed}, forward) {
    for (let i = 0; i < runs.length; i += 4)
      this.bytes.fill(runs[i + (forward ? 3 : 2)], runs[i], runs[i] + runs[i + 1]);
    const [gone, come] = forward ? [removed, added] : [added, removed];
    for (let i = 0; i < gone.length; i += 2) this.blocks.delete(gone[i]);
    for (let i = 0; i < come.length; i += 2) this.blocks.set(come[i], come[i + 1]);
  }

  // Regions that tile the arena. What lies past a break in the chain is "unknown".
  layOut() {
    const {size, stats, fault} = this.step;
    const regions = [];
    let reached = 0;
    const extend = (kind, end) => {
      if (end > reached) regions.push({kind, start: reached, end});
      reached = Math.max(reached, end);
    };
    const addBlock = (header, length) => {
      extend("free", header);
      extend("block", header + HEADER + length);
    };
    extend("start", this.startBytes);
    for (const index of Uint32Array.from(this.blocks.keys()).sort())
      addBlock(index - HEADER, this.blocks.get(index));
    if (!stats && fault.field !== "start")
      addBlock(fault.index - 4 * FIELDS.indexOf(fault.field), 0);
    extend(stats ? "free" : "unknown", size);
    return regions;
  }

  regionNumberAt(index) {
    return lastAtMost(this.regions.length, (n) => this.regions[n].start, index);
  }

  regionAt(index) {
    return this.regions[this.regionNumberAt(index)];
  }

  wordAt(index) {
    return new DataView(this.bytes.buffer).getUint32(index, true);
  }

  // What the byte held before this command, if the command changed it.
  formerValue(index) {
    const {runs} = this.step;
    const at = 4 * lastAtMost(runs.length / 4, (n) => runs[4 * n], index);
    return runs[at] <= index && index < runs[at] + runs[at + 1] ? runs[at + 2] : undefined;
  }

  // The byte that best shows what this command did, if it did anything.
  centreOfChange() {
    const {size, fault, added, removed, runs} = this.step;
    const block = added[0] ?? removed[0];
    const index = fault?.index ?? (block === undefined ? runs[0] : block - HEADER);
    return index < size ? index : undefined;
  }
}

// The last n below `count` whose key is at most `value`, or else 0. The keys ascend.
function lastAtMost(count, key, value) {
  let low = 0;
  for (let high = count; high - low > 1;) {
    const middle = (low + high) >> 1;
    if (key(middle) <= value)
      low = middle;
    else
      high = middle;
  }
  return low;
}
