// What a byte is, as a class name and in words.

const hexOf = (value, digits) => value.toString(16).toUpperCase().padStart(digits, "0");

function kindOfByte(region, index) {
  if (region.kind !== "block") return region.kind;
  return FIELDS[(index - region.start) >> 2] ?? "data";
}

function isAtFault(replay, index) {
  const {fault} = replay.step;
  return fault !== undefined && fault.index <= index && index < fault.index + 4;
}

function describePlace(replay, index) {
  const region = replay.regionAt(index);
  const {start, end} = region;
  const kind = kindOfByte(region, index);
  if (kind === "free")
    return `free space, in a gap of ${counted(end - start, "byte")} from ${start}`;
  if (kind === "unknown") return "past the break in the chain, so its meaning is unknown";
  if (kind === "data") return `offset ${index - start - HEADER} in the data at ${start + HEADER}`;
  const value = replay.wordAt(index - ((index - start) % 4));
  if (kind === "start") return `the start index, which is ${value}`;
  const name = kind === "length" ? "length" : `${kind} link`;
  return `the ${name} in the header at ${start}, which is ${value}`;
}

function describeByte(replay, index, found) {
  const former = replay.formerValue(index);
  const place = describePlace(replay, index);
  return [
    `Byte ${index} (0x${hexOf(index, 2)}) = ${replay.bytes[index]}: ${place}.`,
    former === undefined ? "" : ` This command changed it from ${former}.`,
    isAtFault(replay, index) ? " This field breaks the chain." : "",
    found === undefined ?
        "" :
        ` Expected ${replay.bytes[index]}, but the graded program has ${found} here.`,
  ].join("");
}
