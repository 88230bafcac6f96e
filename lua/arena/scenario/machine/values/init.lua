-- What a draw may give, by type: how a value is made up, made to fit, and made simpler. It knows
-- nothing of rules or runs, and uses engine and host.

---The values that one draw may give. It is plain data.
---@class arena.scenario.Domain
---@field type "integer"|"float"|"string"
---@field low any With `high`: the bounds of a number, or of a string's length.
---@field high any
---@field goal any The simplest value.
---@field alphabet? string Without one, a string has any bytes,
---@field is_text? boolean or any characters.
---@field is_structural? boolean It says whether a list goes on.

---SplitMix64, as `system.splitmix` gives it.
---@alias arena.scenario.Dice fun(low?: integer, high?: integer): integer

---Stored seeds depend on every throw that `invent` makes, so it never changes.
---@class arena.scenario.ValueType
---@field invent fun(domain: arena.scenario.Domain, dice: arena.scenario.Dice, earlier: any): any
---@field fit fun(domain: arena.scenario.Domain, value: any): any The nearest value that it has.
---@field weigh fun(domain: arena.scenario.Domain, value: any): number, number, number
---@field lower fun(domain: arena.scenario.Domain, value: any, try: fun(value: any): boolean)

---What awkward values are made with. These may change from release to release.
---@class arena.scenario.Provoker
---@field dice arena.scenario.Dice
---@field constants arena.scenario.Constants
---@field may_be_long boolean This step has not yet had a long string or list.

---@alias arena.scenario.AwkwardValue
---| fun(domain: arena.scenario.Domain, provoker: arena.scenario.Provoker, earlier: any): any

return {
  ---Each gives nothing if it has found none within the bounds.
  ---@type table<string, arena.scenario.AwkwardValue>
  AWKWARD = {
    integer = require("arena.scenario.machine.values.awkward_numbers").integer,
    float = require("arena.scenario.machine.values.awkward_numbers").float,
    string = require("arena.scenario.machine.values.awkward_strings"),
  },
  Constants = require("arena.scenario.machine.values.constants"),
  ---@type table<string, arena.scenario.ValueType>
  TYPES = {
    integer = require("arena.scenario.machine.values.integers"),
    float = require("arena.scenario.machine.values.floats"),
    string = require("arena.scenario.machine.values.strings"),
  },
  alphabet_of = require("arena.scenario.machine.values.alphabets"),
  go_far = require("arena.scenario.machine.values.integers").go_far,
  lengths = require("arena.scenario.machine.values.lengths"),
}
