-- Sizes that are tied to a gap, so that an exact fit stays exact while all around it shrinks.

---A size that is worked out when its step runs: what fills the `gap`th gap (or the last one, if
---there are fewer), less `spare` bytes.
---@class arena.scenario.Fit
---@field gap integer
---@field spare integer

---Moves up by `count` gaps (one by default), or to the last, and gives the most data that it holds.
---@alias arena.scenario.Rooms fun(count?: integer): integer?

---Both spellings of the size that a step had.
---@class arena.scenario.Spellings
---@field plain integer
---@field fit? arena.scenario.Fit
---@field arena_size integer

local fits = {}

---@param fit arena.scenario.Fit
---@param rooms arena.scenario.Rooms
---@return integer? size Nothing if there is no gap, or it leaves less than a byte.
function fits.resolve(fit, rooms)
  local room = rooms(fit.gap)
  return room and room - fit.spare >= 1 and room - fit.spare or nil
end

---@param size integer
---@param rooms arena.scenario.Rooms
---@return arena.scenario.Fit? fit If the size is within a byte of filling the gap that it meets.
function fits.tie(size, rooms)
  local number = 0
  for room in rooms do
    number = number + 1
    if room - size >= -1 then
      return room - size <= 1 and { gap = number, spare = room - size } or nil
    end
  end
end

return fits
