-- The loop with which every shrinker takes things out of a list.

---Offers to cut runs of items out, from the end, and the longest first.
---@param count fun(): integer How many there are now. At 0 the loop ends.
---@param cut fun(first: integer, last: integer)
return function(count, cut)
  local length = count()
  while length > 0 do
    local last = count()
    while last > 0 do
      cut(math.max(1, last - length + 1), last)
      last = math.min(last - length, count())
    end
    length = length > 1 and (math.min(length, count()) + 1) // 2 or 0
  end
end
