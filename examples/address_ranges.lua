-- Finds the countries of IPv4 addresses, in a list of ranges such as Tor's /usr/share/tor/geoip.
--   address_ranges.lua FILE LIST ADDRESS...        The first run loads LIST, and saves it as FILE.
local path, list = ...
local a <close> = assert(require("arena").open(path, { create = true }))
local ranges = a:record("lo:u32 hi:u32 country:c2", { name = "Range" }).rows("ranges")

if #ranges == 0 then
  for lo, hi, country in assert(io.open(list)):read("a"):gmatch("(%d+),(%d+),(%S%S)") do
    ranges:push({ lo = lo, hi = hi, country = country })
  end
  ranges:sort("lo")
  assert(a:save(path))
end

for _, text in ipairs({ select(3, ...) }) do
  local address = (">I4"):unpack(string.char(text:match("^(%d+)%.(%d+)%.(%d+)%.(%d+)$")))
  local _, i = ranges.columns.lo:search(address)
  print(text, i > 0 and address <= ranges.columns.hi[i] and ranges.columns.country[i] or "unknown")
end
