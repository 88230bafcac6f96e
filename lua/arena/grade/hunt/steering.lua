-- Gets past known faults, and leaves out as little as it can, so that they hide no others.
--
-- A wrong number or a harmless wrong byte is masked, and its step stays. So that the mask hides
-- nothing, each script is also run without it, up to that step. Any other fault costs its own step.
-- Only a situation that mostly fails is left out beforehand, and even that is tried now and then.
local commands = require("arena.grade.run").commands
local masks = require("arena.grade.run").masks
local situations = require("arena.grade.hunt.situations")
local with = require("arena.host").tables.with

local LEAST_FAILURES, RETRIED_EVERY = 3, 32

---@class arena.grade.Steering
---@field mask arena.grade.Mask
---@field private masked table<arena.grade.Situation, true> Those in which masked bytes go wrong.
---@field private failures table<arena.grade.Situation, integer>
---@field private passes table<arena.grade.Situation, integer>
---@field private hanging table<arena.grade.Situation, true> Never to be tried again.
---@field private wanted table<arena.grade.Situation, true> In the scripts as they were drawn.
---@field private reached table<arena.grade.Situation, true> With nothing of their effect hidden.
---@field private dump_dies? boolean
local Steering = {}
Steering.__index = Steering

---@return arena.grade.Steering
function Steering.new()
  return setmetatable({
    mask = {},
    masked = {},
    failures = {},
    passes = {},
    hanging = {},
    wanted = {},
    reached = {},
  }, Steering)
end

---A stale link too ends up in free space, or in a block's data, so contents are masked with it.
---@param difference arena.grade.Difference With wrong bytes.
---@return arena.grade.Symptom[] symptoms None if a wrong byte would mislead later commands.
local function harmless_bytes(difference)
  local harmless = { { kind = "contents" } }
  for _, symptom in ipairs(difference.symptoms) do
    if symptom.kind == "previous link" then
      harmless[2] = symptom
    elseif symptom.kind ~= "contents" then
      return {}
    end
  end
  return harmless
end

---@param fault arena.grade.Fault
---@return arena.grade.Symptom[] symptoms Those whose masking gets past it, if any do.
local function maskable(fault)
  local difference = fault.seen.difference
  if fault.command == "FINALIZE" then
    return { { kind = difference and "finalize output" or "finalize death" } }
  elseif not difference or fault.corner or fault.premise then
    return {}
  elseif fault.command == "DUMP" then
    return { { kind = "dump form" } }
  elseif fault.is_misprint then
    return { { kind = "answer", command = fault.command } }
  elseif difference.bytes[1] then
    return harmless_bytes(difference)
  end
  return difference.symptoms
end

---@private
---@param situation arena.grade.Situation
---@return boolean
function Steering:mostly_fails(situation)
  local failures = self.failures[situation] or 0
  return failures >= LEAST_FAILURES and 8 * failures > (self.passes[situation] or 0)
end

---@param fault arena.grade.Fault
---@return boolean masks_more Whether the same script may now get further.
function Steering:learn(fault)
  local symptoms, masks_more = maskable(fault), false
  for _, symptom in ipairs(symptoms) do
    if not masks.hides(self.mask, symptom) then
      self.mask, masks_more = masks.hiding(self.mask, symptom), true
    end
  end
  if fault.command == "DUMP" and not fault.seen.difference then
    self.dump_dies = true
  end
  local situation = fault.premise or fault.situation
  if situation and symptoms[1] and symptoms[1].kind == "contents" then
    self.masked[situation] = true
  elseif situation and not masks_more then
    self.failures[situation] = (self.failures[situation] or 0) + 1
    if fault.seen.verdict == "hang" and self:mostly_fails(situation) then
      self.hanging[situation] = true
    end
  end
  return masks_more
end

---@return boolean
function Steering:has_seen_holes_filled()
  return self.passes[situations.ALLOC_IN_A_HOLE] ~= nil
end

---@return boolean? is_blind A fault of DUMP's keeps the bytes from being seen.
function Steering:is_blind()
  return self.mask.dump_form or self.dump_dies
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
  local shows_bytes = not mask.contents and not mask.omits_dump
  for _, situation in ipairs(survey.situations) do
    self.passes[situation] = (self.passes[situation] or 0) + 1
    if shows_bytes or situation.op == "show" then
      self.reached[situation] = true
    end
  end
end

---@private
---@param situation arena.grade.Situation
---@return boolean? is_barred What is masked or known makes it useless to try.
function Steering:bars(situation)
  local mask = self.mask
  if situation == situations.DUMP then
    return mask.dump_form
  elseif situation == situations.NEW_ARENA then
    return mask.finalize_output or mask.omits_finalize
  elseif situation == situations.FORGING then
    return mask.contents -- it builds on the bytes that are there
  end
  return situation.is_relinked and mask.previous_links
end

---@param survey arena.grade.Survey
---@param avoids_failing? boolean Also leave out what mostly fails.
---@return arena.grade.Survey
function Steering:around(survey, avoids_failing)
  local function is_left_out(situation)
    return self.hanging[situation]
      or self:bars(situation)
      or (avoids_failing and self:mostly_fails(situation))
  end
  for _, situation in ipairs(survey.situations) do
    if is_left_out(situation) then
      local steered = situations.survey(survey.case, is_left_out)
      return steered.script and steered or survey
    end
  end
  return survey
end

---@param number? integer Of a drawn script.
---@return boolean avoids_failing For `around`.
function Steering.is_wary_at(number)
  return number ~= nil and number % RETRIED_EVERY ~= 0
end

---@param survey arena.grade.Survey
---@param shows_bytes? boolean
---@return arena.grade.Mask
function Steering:mask_for(survey, shows_bytes)
  local mask = shows_bytes and masks.showing_bytes(self.mask) or self.mask
  return with(mask, { omits_dump = self.dump_dies and not commands.find(survey.script, "DUMP") })
end

---@param survey arena.grade.Survey
---@return arena.grade.Survey? start The part before masked bytes go wrong, if any are masked.
function Steering:before_masked(survey)
  if not self.mask.contents then
    return nil
  end
  for position, situation in ipairs(survey.situations) do
    if self.masked[situation] then
      return position > 1 and situations.cut_before(survey, position) or nil
    end
  end
  return survey
end

---@return table<string, true> names Of the commands with a situation that was never reached.
function Steering:unreached()
  local names = {}
  for situation in pairs(self.wanted) do
    if situation.command and not self.reached[situation] then
      names[situation.command] = true
    end
  end
  return names
end

return Steering
