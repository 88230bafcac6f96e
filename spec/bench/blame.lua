-- How often the commands that arena grade calls wrong are exactly those with a planted bug.
local measure = require("spec.bench.measure")
local planted = require("spec.support.planted")
local scenario = require("arena.scenario")

local PAIRS = 15 -- drawn for each design and edition

local random, tallies = scenario.random(1), { [0] = { 0, 0 }, { 0, 0 }, { 0, 0 } }

local function try(design, edition, ...)
  local tally, called, guilty = tallies[select("#", ...)], planted.grade(design, edition, { ... })
  tally[1], tally[2] = tally[1] + 1, tally[2] + (called == guilty and 1 or 0)
  if called ~= guilty then
    local phrases = {}
    for number, bug in ipairs({ ... }) do
      phrases[number] = bug[3]:match("%S[^\n]*")
    end
    local miss = "missed: %s, %s: %s called wrong, for %s (%s)\n"
    io.stderr:write(miss:format(design, edition, called, guilty, table.concat(phrases, " and ")))
  end
end

for _, design in ipairs({ "plain", "listed" }) do
  for _, edition in ipairs({ "classic", "2017" }) do
    local bugs, pairs_of_bugs = planted.suited(design, edition), {}
    try(design, edition)
    for number, bug in ipairs(bugs) do
      try(design, edition, bug)
      for other = 1, number - 1 do
        pairs_of_bugs[#pairs_of_bugs + 1] = bugs[other][1] ~= bug[1] and { bugs[other], bug } or nil
      end
    end
    for _ = 1, PAIRS do
      try(
        design,
        edition,
        table.unpack(table.remove(pairs_of_bugs, random:integer(1, #pairs_of_bugs)))
      )
    end
  end
end

measure.heading("solutions with", "graded", "blamed exactly", "%")
for count, name in ipairs({ "no bug", "one bug", "two bugs, in different commands" }) do
  local graded, exact = table.unpack(tallies[count - 1])
  measure.row(name, tostring(graded), tostring(exact), 100 * exact / graded)
end
