// Unpacks the records that packing.py wrote: one a population, and a last one that all share.
const byId = (id) => document.getElementById(id);
const about = JSON.parse(byId("description").textContent);
const records = byId("records").textContent.split("\n");
const MISSING = 0xffff;
const tierOf = (population) => about.tiers[Number(population >= about.firstTotal)];

// A bound is missing where it is infinite, as is the log of no deaths.
function standIn(name) {
  if (name.startsWith("lower")) return -Infinity;
  return /lower|upper/.test(name) ? Infinity : NaN;
}

// Gives each array as a list of rows.
async function unpack(record, shapes) {
  const packed = Uint8Array.from(atob(record), (letter) => letter.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const buffer = await new Response(stream).arrayBuffer();
  const header = new DataView(buffer);
  const bytes = new Uint8Array(buffer, 16 * shapes.length);
  let [at, slope, code] = [0, 0, 0];
  const nextCode = () => {
    const zigzag = bytes[at] | (bytes[bytes.length / 2 + at] << 8);
    at += 1;
    slope = (slope + ((zigzag >> 1) ^ -(zigzag & 1))) & 0xffff;
    code = (code + slope) & 0xffff;
    return code;
  };
  return Object.fromEntries(
    shapes.map(([name, rows, columns], order) => {
      const [low, step] = [0, 8].map((offset) => header.getFloat64(16 * order + offset, true));
      const missing = standIn(name);
      const value = (code) => (code === MISSING ? missing : low + step * code);
      const row = () => Array.from({ length: columns }, () => value(nextCode()));
      return [name, Array.from({ length: rows }, row)];
    }),
  );
}
