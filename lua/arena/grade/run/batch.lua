-- Runs a sanitizer build on many scripts with one start, by way of src/batch. A start costs several
-- times what a run does. Such runs only clear scripts: one that goes wrong is run again by itself.
local files = require("arena.host").files
local system = require("arena.host").system
local with = require("arena.host").tables.with
local workers = require("arena.host").workers

---@param solution arena.grade.Solution
---@param settings table<string, string>
---@return table<integer, string> listing Of the runs that ended.
local function run_part(solution, settings)
  local environment = with(solution.command.environment, settings)
  environment.ASAN_OPTIONS = environment.ASAN_OPTIONS .. ":verify_asan_link_order=0"
  local left = (solution.deadline or math.huge) - system.now()
  local timeout = math.min(10 * solution.timeout, math.max(1, left / 2))
  return { solution:under({ environment = environment }, 1):run("", timeout, 1 << 16).output }
end

---@param solution arena.grade.Solution
---@param inputs string[]
---@param cores integer
---@return table<integer, arena.host.Run> runs By number; none where that cannot be done.
return function(solution, inputs, cores)
  local library = package.searchpath("arena.host.batch", package.cpath)
  local path, runs = library and system.real_path(library), {}
  if not path or path:find("[%s:]") or not solution.command.directory then
    return runs
  end
  local folder = files.make_scratch()
  for number, input in ipairs(inputs) do
    files.write(("%s/%d.in"):format(folder, number), input)
  end
  local hands = math.min(cores, 4)
  for _, listing in
    ipairs(workers.map(hands, hands, function(hand)
      return run_part(solution, {
        LD_PRELOAD = path,
        ARENA_BATCH = folder,
        ARENA_BATCH_FIRST = tostring(hand),
        ARENA_BATCH_STEP = tostring(hands),
        ARENA_BATCH_LAST = tostring(#inputs),
      })
    end))
  do
    for number in listing[1]:gmatch("ran (%d+)\n") do
      local stem = folder .. "/" .. number
      runs[tonumber(number)] = {
        ending = "exit",
        output = files.read(stem .. ".out"),
        errors = files.read(stem .. ".err"),
      }
    end
  end
  files.remove_tree(folder)
  return runs
end
