-- Runs jobs side by side, each in a process and a scratch folder of its own. The folders are
-- removed even when a signal ends the run.
local files = require("arena.host.files")
local program = require("arena.host.program")
local serialize = require("arena.host.tables").serialize
local system = require("arena.host.system")
local with = require("arena.host.tables").with

---@class arena.host.Jobs
---@field count integer
---@field at_once? integer Default: one for each core.
---@field work fun(number: integer, scratch: string): table It gives plain data.
---@field done fun(number: integer, result: table?) With no result if the worker died.

---@param jobs arena.host.Jobs
---@param number integer
---@param folder string
---@return integer worker
local function start(jobs, number, folder)
  files.make_directory(folder)
  local worker, cause = system.start_worker(function()
    files.keep_scratch_in(folder)
    files.write(folder .. ".result", "return " .. serialize(jobs.work(number, folder)))
  end)
  return worker or error(cause, 0)
end

---@param jobs arena.host.Jobs
---@param root string
---@param running table<integer, integer> Job numbers, by worker.
local function run_all(jobs, root, running)
  local started, finished, at_once = 0, 0, jobs.at_once or system.cores()
  while finished < jobs.count do
    while started < jobs.count and started - finished < at_once do
      started = started + 1
      running[start(jobs, started, root .. "/" .. started)] = started
    end
    local worker = system.await_worker()
    if not worker then
      return
    elseif running[worker] then
      local folder = root .. "/" .. running[worker]
      local result = loadfile(folder .. ".result", "t", {})
      files.remove_tree(folder)
      jobs.done(running[worker], result and result())
      running[worker], finished = nil, finished + 1
    end
  end
end

local workers = {}

---@param jobs arena.host.Jobs
function workers.run(jobs)
  local running, root = {}, nil
  system.defer_signals()
  local _ <close> = setmetatable({}, {
    __close = function()
      for worker in pairs(running) do
        system.end_worker(worker)
      end
      if root then
        files.remove_tree(root)
      end
      system.resume_signals()
    end,
  })
  root = program.make_workshop()
  run_all(jobs, root, running)
end

---Gives the result of each job, or raises the first error.
---@param count integer
---@param at_once integer
---@param work fun(number: integer): table
---@param tell fun(finished: integer)
---@return table[]
local function gather(count, at_once, work, tell)
  local outcomes, results, finished = {}, {}, 0
  workers.run({
    count = count,
    at_once = at_once,
    work = function(number)
      return { pcall(work, number) }
    end,
    done = function(number, outcome)
      outcomes[number], finished = outcome, finished + 1
      tell(finished)
    end,
  })
  for number = 1, count do
    local outcome = outcomes[number] or { false, "a worker was killed, or its disk is full" }
    results[number] = outcome[1] and outcome[2] or error(outcome[2], 0)
  end
  return results
end

local function tell_nobody() end

---@param work fun(): table
---@return table
function workers.alone(work)
  return gather(1, 1, work, tell_nobody)[1]
end

---Does jobs side by side, or with one core here, in turn.
---@param count integer
---@param cores integer
---@param work fun(number: integer): table
---@param tell? fun(finished: integer) For progress.
---@return table[]
function workers.map(count, cores, work, tell)
  tell = tell or tell_nobody
  if cores > 1 then
    return gather(count, cores, work, tell)
  end
  local results = {}
  for number = 1, count do
    results[number] = work(number)
    tell(number)
  end
  return results
end

---@param copy? arena.host.Partner
---@return table result Empty if it died.
local function result_of(copy)
  local pieces = {}
  repeat
    local piece = copy and copy:receive(math.huge, "")
    pieces[#pieces + 1] = piece
  until not piece
  local chunk = load("return " .. table.concat(pieces), "=result", "t", {})
  return chunk and chunk() or {}
end

---As `map`, but fit for use inside a user's program: it takes no signal, and waits for no child of
---theirs. All the jobs run at once.
---@param count integer
---@param work fun(number: integer): table
---@return table[]
local function in_copies(count, work)
  local copies, results = {}, {}
  for number = 1, count do
    copies[number] = system.fork_partner(function(tell)
      collectgarbage("generational") -- it is short-lived, and time counts for more than memory
      tell(serialize(work(number)))
    end) or false
  end
  for number, copy in ipairs(copies) do
    local _ <close> = copy
    results[number] = result_of(copy or nil)
  end
  return results
end

---Numbered jobs, of which none depends on another.
---@class arena.host.Trials
---@field first integer
---@field last integer
---@field hands integer How many processes share them.
---@field try fun(number: integer, hand: integer): table?, boolean? Its result, and if it failed.
---@field finish? fun() Called in each process at its end.
---@field is_in_a_library? boolean This process is a user's, with signals and children of its own.

-- Long jobs come at regular intervals. Dealing by this spreads those of any interval evenly.
local GOLDEN_RATIO = (math.sqrt(5) - 1) / 2

---@param trials arena.host.Trials
---@param hand integer
---@return table<integer, {result: table, has_failed: boolean?}>
local function try_share(trials, hand)
  local share = {}
  for number = trials.first, trials.last do
    if math.floor(number * GOLDEN_RATIO % 1 * trials.hands) + 1 == hand then
      local result, has_failed = trials.try(number, hand)
      share[number] = result and { result = result, has_failed = has_failed }
      if has_failed or not result then
        break
      end
    end
  end
  if trials.finish then
    trials.finish()
  end
  return share
end

---Does jobs on several cores until one fails, or gives no result. That is the same one for any
---number of cores.
---@param trials arena.host.Trials
---@return table[] passed The results of those before it.
---@return table? failed Its own.
function workers.until_failure(trials)
  local function work(hand)
    return try_share(trials, hand)
  end
  local shares = trials.is_in_a_library and in_copies(trials.hands, work)
    or workers.map(trials.hands, trials.hands, work)
  local all, passed = {}, {}
  for _, share in ipairs(shares) do
    all = with(all, share)
  end
  for number = trials.first, trials.last do
    local trial = all[number]
    if not trial or trial.has_failed then
      return passed, trial and trial.result
    end
    table.insert(passed, trial.result)
  end
  return passed
end

return workers
