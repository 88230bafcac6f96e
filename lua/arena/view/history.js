// An allocator's calls, and its heap after any of them. A block is known by the call that made it.

class HeapHistory {
  constructor(data) {
    Object.assign(this, data);
    this.count = this.ops.length;
    this.ends = new Int32Array(this.count).fill(this.count); // the call that ends each block
    this.live = new Float64Array(this.count);
    this.marks = [];
    const blocks = [];
    for (let n = 0, live = 0, restarted = 0; n < this.count; n++) {
      const old = this.olds[n] - 1;
      if (this.ops[n] === "s") {
        for (; restarted < n; restarted++) this.ends[restarted] = Math.min(this.ends[restarted], n);
        live = 0;
      } else if (old >= 0 && !this.isRefused(n)) {
        this.ends[old] = n;
        live -= this.sizes[old];
      }
      if (this.places[n] >= 0 && this.sizes[n] > 0) blocks.push(n);
      if (this.places[n] >= 0) live += this.sizes[n];
      if (this.isRefused(n) || this.growthAt(n) > 0) this.marks.push(n);
      this.live[n] = live;
    }
    this.blocks = Int32Array.from(blocks.sort((a, b) => this.places[a] - this.places[b]));
    this.floor =
        this.places[this.blocks[0]] ?? 0; // below it lies what the allocator keeps for itself
    this.peak = this.live.reduce((most, bytes) => Math.max(most, bytes), 0);
    this.heap = this.heaps.at(-1) ?? 0;
  }

  isRefused(n) {
    return this.sizes[n] > 0 && this.places[n] < 0;
  }

  growthAt(n) {
    return this.heaps[n] - (this.heaps[n - 1] ?? 0);
  }

  // Visits the blocks that are live after call n, in address order.
  eachBlock(n, visit) {
    for (const block of this.blocks) {
      if (block <= n && this.ends[block] > n) visit(this.places[block], this.sizes[block], block);
    }
  }

  stateAfter(n, heap = this.heaps[n] ?? 0) {
    const state = {heap, blocks: 0, free: 0, largest: {start: 0, size: 0}};
    let reached = this.floor;
    const addHole = (end) => {
      const size = Math.max(0, end - reached);
      state.free += size;
      if (size > state.largest.size) state.largest = {start: reached, size};
    };
    this.eachBlock(n, (start, size) => {
      addHole(start);
      reached = Math.max(reached, start + size);
      state.blocks++;
    });
    addHole(heap);
    return state;
  }

  // A refusal had all of a fixed heap to choose from, also what no block had reached.
  stateBefore(n) {
    return this.stateAfter(n - 1, this.isRefused(n) ? this.capacity : undefined);
  }

  // The number of the last mark at or before call n, or -1.
  markAt(n) {
    return this.marks.findLastIndex((mark) => mark <= n);
  }
}
