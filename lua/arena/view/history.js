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
        live -= this.countedSize(old);
      }
      if (this.places[n] >= 0 && this.sizes[n] > 0) blocks.push(n);
      if (this.places[n] >= 0) live += this.countedSize(n);
      if (this.isRefused(n) || this.growthAt(n) > 0) this.marks.push(n);
      this.live[n] = live;
    }
    this.blocks = Int32Array.from(blocks.sort((a, b) => this.places[a] - this.places[b]));
    // Below the first block lies what the allocator keeps for itself.
    this.floor = this.places[this.blocks[0]] ?? 0;
    this.mostLive = this.live.reduce((most, bytes) => Math.max(most, bytes), 0);
    this.heap = this.heapAfter(this.count - 1);
    this.extent = this.spans.reduce((most, span) => Math.max(most, span.start + span.size), 0);
  }

  // A block that no memory could hold is in no sum.
  countedSize(n) {
    return this.spelled?.[n + 1] ? 0 : this.sizes[n];
  }

  heapAfter(n) {
    return this.heaps[n] ?? this.first_heap;
  }

  isRefused(n) {
    return this.sizes[n] > 0 && this.places[n] < 0;
  }

  growthAt(n) {
    return this.heaps[n] - this.heapAfter(n - 1);
  }

  // Visits the blocks that are live after call n, in address order.
  eachBlock(n, visit) {
    for (const block of this.blocks) {
      if (block <= n && this.ends[block] > n) visit(this.places[block], this.sizes[block], block);
    }
  }

  // The stretches of memory that the allocator has after call n, in address order.
  memoryAfter(n) {
    const stretches = [];
    for (const {start, size, since, gone} of this.spans) {
      if (since > n + 1 || gone <= n + 1) continue;
      if (stretches.at(-1)?.end === start)
        stretches.at(-1).end += size;
      else
        stretches.push({start, end: start + size});
    }
    return stretches;
  }

  stateAfter(n, memory = this.memoryAfter(n)) {
    const state = {after: n, memory, blocks: 0, holes: [], free: 0, largest: {start: 0, size: 0}};
    let [reached, stretch] = [this.floor, 0];
    const addHolesUpTo = (limit) => {
      for (; stretch < memory.length && memory[stretch].start < limit; stretch++) {
        const start = Math.max(reached, memory[stretch].start);
        const hole = {start, size: Math.min(limit, memory[stretch].end) - start};
        if (hole.size > 0) state.holes.push(hole);
        if (memory[stretch].end > limit) break;
      }
    };
    this.eachBlock(n, (start, size) => {
      addHolesUpTo(start);
      reached = Math.max(reached, start + size);
      state.blocks++;
    });
    addHolesUpTo(Infinity);
    for (const hole of state.holes) {
      state.free += hole.size;
      if (hole.size > state.largest.size) state.largest = hole;
    }
    return state;
  }

  // A refusal had all of a fixed heap to choose from, also what no block had reached.
  stateBefore(n) {
    const isWhole = this.isRefused(n) && this.capacity !== undefined;
    return this.stateAfter(n - 1, isWhole ? [{start: 0, end: this.capacity}] : undefined);
  }

  // A growth or a refusal is explained by the heap that it met. A broken law shows only afterwards.
  stateAt(n) {
    const isTheFault = this.fault && n === this.count - 1;
    const isMet = this.isRefused(n) || (this.growthAt(n) > 0 && !isTheFault);
    return isMet ? this.stateBefore(n) : this.stateAfter(n);
  }

  // The number of the last mark at or before call n, or -1.
  markAt(n) {
    return this.marks.findLastIndex((mark) => mark <= n);
  }
}
