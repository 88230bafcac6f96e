-- How each course marks its cases.

---@class arena.grade.Course
---@field points table<string, number>
---@field deduct table<arena.grade.DeductionName, number>
---@field timeout number

---@type table<arena.Edition, arena.grade.Course>
return {
  -- Its points vary by year. It states no time limit, so it gets the other's.
  classic = {
    points = {
      basic = 5,
      advanced = 10,
      random = 10,
      random_1 = 5,
      random_2 = 5,
      random_3 = 5,
      bonus = 5,
      bonus_3 = 10,
    },
    deduct = { memory = 5, leak = 2, warnings = 3 },
    timeout = 10,
  },
  ["2017"] = {
    points = { basic = 30, advanced = 20, random = 10, bonus = 10 },
    deduct = { valgrind = 10 },
    timeout = 10,
  },
}
