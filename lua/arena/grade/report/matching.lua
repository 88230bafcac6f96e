-- Says which rows of Moodle's worksheet are whose. A participant's submission has that row's id. A
-- team's has the group's id, which may equal any participant's, so it is known by its name alone.
local matching = {}

---What the matching needs to know of a worksheet.
---@class arena.grade.Participants
---@field rows string[][] Each starts with the identifier and the full name.
---@field numbers table<string, integer> Of the rows, by their ids.
---@field group_columns integer[] Those that may hold the groups' names.

---@class arena.grade.Match
---@field rows integer[] Empty if the submission has none.
---@field doubt? string Why those rows may be another's.

local ESCAPED = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;" }
local ESCAPED_QUOTES = { ['"'] = "&quot;", ["'"] = "&#039;" }

---@param name string
---@return string
local function trimmed(name)
  return name:match("^%s*(.-)%s*$")
end

---@param name string
---@return string name As Moodle puts it in a file's name.
local function as_file_name(name)
  return trimmed((name:gsub("_", " "):gsub("[%c&<>\"`|':\\/]", "")))
end

---The rows of each name that a download can give a team. A group's name is escaped for HTML first,
---and whether its quotes are depends on the site.
---@param sheet arena.grade.Participants
---@param column integer
---@return table<string, integer[]>
local function teams_in(sheet, column)
  local teams = {}
  for number, row in ipairs(sheet.rows) do
    local escaped = trimmed(row[column]):gsub("[&<>]", ESCAPED)
    local with_quotes = escaped:gsub("[\"']", ESCAPED_QUOTES)
    for name in pairs({ [as_file_name(escaped)] = true, [as_file_name(with_quotes)] = true }) do
      teams[name] = teams[name] or {}
      table.insert(teams[name], number)
    end
  end
  teams[""] = nil
  return teams
end

---@param sheet arena.grade.Participants
---@param column integer
---@param rows integer[] Those whose groups have the submission's name.
---@return arena.grade.Match
local function match_team(sheet, column, rows)
  local match, first = { rows = rows }, nil
  for _, number in ipairs(rows) do
    local group = trimmed(sheet.rows[number][column])
    first = first or group
    if group ~= first then
      match.doubt = ("the groups '%s' and '%s' have one name in a download"):format(first, group)
    end
  end
  return match
end

---A file system may split a Latin letter from its accent, so such letters are all alike here.
---@param name string
---@return table<string, true>
local function words_of(name)
  local words = {}
  local plain = name:gsub("%a\xCC[\x80-\xBF]", "?"):gsub("[\xC3-\xC8][\x80-\xBF]", "?")
  for word in as_file_name(plain):lower():gmatch("[^%s,]+") do
    words[word] = true
  end
  return words
end

---@param name string
---@param other string
---@return boolean
local function is_part_of(name, other)
  local words, others = words_of(name), words_of(other)
  for word in pairs(words) do
    if not others[word] then
      return false
    end
  end
  return next(words) ~= nil
end

---A site may show a longer and a shorter form of a name. Under blind marking it is the identifier's
---word.
---@param row string[]
---@param name string
---@return boolean
local function is_theirs(row, name)
  return is_part_of(name, row[2]) or is_part_of(row[2], name) or is_part_of(name, row[1])
end

---@param sheet arena.grade.Participants
---@param result arena.grade.Result
---@return arena.grade.Match
local function match_participant(sheet, result)
  local number = sheet.numbers[result.id]
  local row = sheet.rows[number]
  if row and not is_theirs(row, result.student) then
    return { rows = { number }, doubt = ("the row with that id is for '%s'"):format(row[2]) }
  end
  return { rows = { number } }
end

---An assignment is by teams or it is not, so all submissions decide that together.
---@param sheet arena.grade.Participants
---@param results arena.grade.Result[]
---@return integer? column Of the groups, if it is by teams.
---@return table<string, integer[]> teams In that column.
local function team_column(sheet, results)
  local participants = 0
  for _, result in ipairs(results) do
    local row = sheet.rows[sheet.numbers[result.id]]
    if row and as_file_name(row[2]) == as_file_name(result.student) then
      participants = participants + 1
    end
  end
  local best, best_teams, most = nil, {}, participants
  for _, column in ipairs(sheet.group_columns) do
    local teams, count = teams_in(sheet, column), 0
    for _, result in ipairs(results) do
      if teams[as_file_name(result.student)] then
        count = count + 1
      end
    end
    if count > most then
      best, best_teams, most = column, teams, count
    end
  end
  return best, best_teams
end

---@param sheet arena.grade.Participants
---@param results arena.grade.Result[]
---@return arena.grade.Match[] matches One for each result.
function matching.all(sheet, results)
  local column, teams = team_column(sheet, results)
  local matches, claims = {}, {}
  for number, result in ipairs(results) do
    local match
    if column then
      match = match_team(sheet, column, teams[as_file_name(result.student)] or {})
    else
      match = match_participant(sheet, result)
    end
    local row = not match.doubt and match.rows[1]
    if row and claims[row] then
      match.doubt = "another submission is for the same row"
      claims[row].doubt = match.doubt
    elseif row then
      claims[row] = match
    end
    matches[number] = match
  end
  return matches
end

return matching
