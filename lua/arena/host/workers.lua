-- Runs jobs side by side, each in a process and a scratch folder of its own. The folders are
-- removed even when a signal ends the run.
local files = require("arena.host.files")
local program = require("arena.host.program")
local serialize = require("arena.host.tables").serialize
local system = require("arena.host.system")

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

return workers
