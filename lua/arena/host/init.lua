-- What the verbs share: programs, compiling, the checkers' reports, source lines, files and JSON.
-- It knows nothing of allocators, and uses only notation.
return {
  Progress = require("arena.host.progress"),
  checkers = require("arena.host.checkers"),
  compile = require("arena.host.compile"),
  files = require("arena.host.files"),
  frames = require("arena.host.frames"),
  json = require("arena.host.notation").json,
  lines = require("arena.host.lines"),
  literal = require("arena.host.notation").literal,
  options = require("arena.host.options"),
  program = require("arena.host.program"),
  system = require("arena.host.system"),
  tables = require("arena.host.tables"),
  text = require("arena.host.text"),
  workers = require("arena.host.workers"),
}
