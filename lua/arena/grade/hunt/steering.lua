-- Gets past known faults, and leaves out as little as it can, so that they hide no others.
--
-- A wrong number or a harmless wrong byte is masked, and its step stays. So that the mask hides
-- nothing, each script is also run without it, up to that step. Any other fault costs its own step.
-- Only a situation that mostly fails is left out beforehand, and even that is tried now and then.
local situations = require("arena.grade.hunt.situations")
local with = require("arena.host").tables.with

local LEAST_FAILURES, RETRIED_EVERY = 3, 32

---@class arena.grade.Steering
---@field mask arena.grade.Mask
---@field private masked table<string, true> The situations in which masked bytes go wrong.
---@field private failures table<string, integer> By situation.
---@field private passes table<string, integer>
---@field private barred table<string, true> Never to be tried again.
---@field private wanted table<string, true> In the scripts as they were drawn.
---@field private reached table<string, true> With nothing of their effect hidden.
---@field dump_dies? boolean
local Steering = {}
Steering.__index = Steering

---@return arena.grade.Steering
function Steering.new()
  return setmetatable({
    mask = {},
    masked = {},
    failures = {},
    passes = {},
    barred = {},
    wanted = {},
    reached = {},
  }, Steering)
end

---@param fault arena.grade.Fault
---@return string[]? symptoms If masking them gets past it.
local function maskable(fault)
  local difference = not fault.corner and not fault.premise and fault.seen.difference
  if fault.command == "FINALIZE" then
    return { fault.seen.difference and "FINALIZE" or "no FINALIZE" }
  elseif not difference then
    return nil
  elseif fault.command == "DUMP" or fault.is_misprint then
    return { fault.command }
  end
  local harmless = { "contents" } -- a stale link too ends up in free space, or in a block's data
  for _, symptom in ipairs(difference.bytes[1] and difference.symptoms or {}) do
    if symptom == "previous link" then
      harmless[2] = symptom
    elseif symptom ~= "contents" then
      return nil
    end
  end
  return difference.bytes[1] and harmless or difference.symptoms[1] and difference.symptoms
end

---@param fault arena.grade.Fault
---@return boolean masks_more Whether the same script may now get further.
function Steering:learn(fault)
  local symptoms, situation, more = maskable(fault), fault.situation, {}
  for _, symptom in ipairs(symptoms or {}) do
    more[symptom] = not self.mask[symptom] or nil
  end
  self.mask = with(self.mask, more)
  self.barred.dump = self.mask.DUMP
  self.barred.reinitialize = self.mask.FINALIZE or self.mask["no FINALIZE"]
  self.barred[situations.FORGING] = self.mask.contents -- it builds on the bytes that are there
  self.dump_dies = self.dump_dies or fault.command == "DUMP" and not fault.seen.difference
  situation = fault.premise or situation
  if situation and symptoms and symptoms[1] == "contents" then
    self.masked[situation] = true
  elseif situation and not next(more) then
    self.failures[situation] = (self.failures[situation] or 0) + 1
    self.barred[situation] = self.barred[situation]
      or fault.seen.verdict == "hang" and self:mostly_fails(situation)
  end
  return next(more) ~= nil
end

---@private
---@param situation string
---@return boolean
function Steering:mostly_fails(situation)
  local failures = self.failures[situation] or 0
  return failures >= LEAST_FAILURES and 8 * failures > (self.passes[situation] or 0)
end

---@return boolean
function Steering:has_seen_holes_filled()
  return self.passes["alloc in a hole"] ~= nil
end

---@param survey arena.grade.Survey Of a script as it was drawn.
function Steering:note_wanted(survey)
  for _, situation in ipairs(survey.situations) do
    self.wanted[situation] = true
  end
end

---@param survey arena.grade.Survey
---@param mask arena.grade.Mask That it passed with.
function Steering:note_pass(survey, mask)
  local shows_bytes = not mask.contents and not mask["no DUMP"]
  for _, situation in ipairs(survey.situations) do
    self.passes[situation] = (self.passes[situation] or 0) + 1
    self.reached[situation] = self.reached[situation]
      or shows_bytes
      or situation:find("^show") and true
  end
end

---@param survey arena.grade.Survey
---@param number? integer Of the script. Without one, only what is barred is left out.
---@return arena.grade.Survey
function Steering:around(survey, number)
  local function is_left_out(situation)
    return self.barred[situation]
      or self.mask["previous link"] and situation:find(situations.RELINKED, 1, true)
      or number and number % RETRIED_EVERY ~= 0 and self:mostly_fails(situation)
  end
  for _, situation in ipairs(survey.situations) do
    if is_left_out(situation) then
      local steered = situations.survey(survey.case, is_left_out)
      return steered.script and steered or survey
    end
  end
  return survey
end

---@param survey arena.grade.Survey
---@param shows_bytes? boolean
---@return arena.grade.Mask
function Steering:mask_for(survey, shows_bytes)
  local changes = shows_bytes and { contents = false, ["previous link"] = false } or {}
  changes["no DUMP"] = self.dump_dies and not survey.script:find("\nDUMP\n") or false
  return with(self.mask, changes)
end

---@param survey arena.grade.Survey
---@return arena.grade.Survey? start The part before masked bytes go wrong, if any are masked.
function Steering:before_masked(survey)
  for position, situation in ipairs(self.mask.contents and survey.situations or {}) do
    if self.masked[situation] then
      return position > 1 and situations.cut_before(survey, position) or nil
    end
  end
  return self.mask.contents and survey or nil
end

---@return table<string, true> names Of the commands with a situation that was never reached.
function Steering:unreached()
  local names = {}
  for situation in pairs(self.wanted) do
    local name = situations.command_of(situation)
    if name and not self.reached[situation] then
      names[name] = true
    end
  end
  return names
end

return Steering
