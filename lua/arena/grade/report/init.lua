-- Turns results into text, tables, pages and other programs' formats. It runs nothing, and uses
-- view and host.
return {
  Folder = require("arena.grade.report.folder"),
  Worksheet = require("arena.grade.report.worksheet"),
  courses = require("arena.grade.report.courses"),
  exports = require("arena.grade.report.exports"),
  marks = require("arena.grade.report.marks"),
  pages = require("arena.grade.report.pages"),
  roster = require("arena.grade.report.roster"),
  words = require("arena.grade.report.words"),
}
