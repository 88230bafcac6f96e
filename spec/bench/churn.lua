-- The core and the heap beside other allocators. See churn.c for the work.
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")

local function rival(suffix, allocator, live)
  local program = shell.built("spec/bench/churn" .. suffix)
  return measure.printed_by(("%s %s %d"):format(program, allocator, live))
end

local function compare(ours, other_name, other_suffix)
  measure.heading("live blocks", ours .. ", ns", "glibc, ns", other_name .. ", ns",
    ours .. " / glibc", ours .. " / " .. other_name)
  for _, live in ipairs({ 1000, 100000, 1000000 }) do
    local time, glibc, other = measure.best(5, {
      rival("", ours, live), rival("", "malloc", live), rival(other_suffix, "malloc", live),
    })
    measure.row(tostring(live), time, glibc, other, time / glibc, time / other)
  end
end

compare("arena", "mimalloc", "_mimalloc")
compare("heap", "ASan", "_asan")
