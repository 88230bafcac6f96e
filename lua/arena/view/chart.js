// Use and fragmentation over the whole run. Each line has a hole where it has no value.

const useOf = ({stats, size}) => (stats ? (100 * stats[2]) / Math.max(1, size) : undefined);
const fragmentationOf = ({stats}) => stats?.[3];
const heightOf = (percent) => 80 - 0.76 * Math.max(0, Math.min(100, percent));

class Chart {
  constructor(svg, steps) {
    Object.assign(this, {svg, steps});
  }

  x(step) {
    return ((step + 0.5) / this.steps.length) * this.width;
  }

  line(valueOf) {
    const half = this.width / this.steps.length / 2;
    return this.steps
        .map((step, n) => {
          if (valueOf(step) === undefined) return "";
          const joined = n > 0 && valueOf(this.steps[n - 1]) !== undefined;
          return `${joined ? "L" : "M"}${this.x(n) - half} ${heightOf(valueOf(step))}h${2 * half}`;
        })
        .join("");
  }

  draw() {
    const {svg} = this;
    this.width = startDrawing(svg);
    for (const percent of [0, 50, 100]) {
      const y = heightOf(percent);
      addShape(svg, "path", "rule", {d: `M0 ${y}H${this.width}`});
      addShape(svg, "text", "note left", {x: this.width + 5, y: y + 4}, `${percent}%`);
    }
    addShape(svg, "path", "data", {d: this.line(useOf)});
    addShape(svg, "path", "length", {d: this.line(fragmentationOf)});
    this.marker = addShape(svg, "path", "now", {});
  }

  mark(step) {
    this.marker.setAttribute("d", `M${this.x(step)} 0V84`);
  }
}
