---@meta arena.core
-- Declarations of the C half of `arena`, for editors. Never loaded.

---@alias arena.Edition "classic"|"2017"
---@alias arena.Block integer The index of a block's data, as ALLOC prints it.
---@alias arena.NumberType "i8"|"u8"|"i16"|"u16"|"i32"|"u32"|"i64"|"f32"|"f64"
---@alias arena.ValueType arena.NumberType|string Or "bool", or "cN" for up to N bytes.
---@alias arena.Value number|string|boolean|nil A ref is a block, or nil.
---@alias arena.Fields table<string, arena.Value|arena.Value[]>
---@alias arena.RegionKind "start"|"block"|"free"
---@alias arena.Field "start"|"next"|"previous"|"length"

---@class arena.Options
---@field edition? arena.Edition Default "classic".

---@class arena.LoadOptions: arena.Options
---@field first? integer For 2017 images: `a:stats().first`. Worked out if the bytes allow.

---@class arena.OpenOptions: arena.Options
---@field create? boolean With no file, gives a new arena of that `edition` and `size`.
---@field size? integer
---@field lock? boolean|number Has the file until `close`. A number is the seconds to wait for it.

---@class arena.Stats
---@field edition arena.Edition
---@field size integer
---@field blocks integer
---@field gaps integer
---@field used_bytes integer Data only.
---@field occupied_bytes integer Data, headers and the start index.
---@field free_bytes integer
---@field peak_used_bytes integer
---@field failed_allocs integer
---@field efficiency integer Percent.
---@field fragmentation integer Percent; negative in a full arena.
---@field first arena.Block The lowest block, or 0.
---@field largest_alloc? integer Absent if not even size 0 fits.

---@class arena
---@field _VERSION string
local arena = {}

---@class arena.Arena
---@operator len: integer
local Arena = {}

---Its functions take no self: call them with a dot.
---@class arena.Record
---@field size integer
---@field get table<string, fun(p: arena.Block, i?: integer): any> By field; `i` for one item.
---@field set table<string, fun(p: arena.Block, i_or_value: any, item?: arena.Value)>
---@field push table<string, fun(p: arena.Block, item: arena.Value)> For each list that grows.
---@field pop table<string, fun(p: arena.Block): any> Nil if the list is empty.
---@field insert table<string, fun(p: arena.Block, i_or_item: arena.Value, item?: arena.Value)>
---@field remove table<string, fun(p: arena.Block, i?: integer): any> As `table.remove`.
---@field length table<string, fun(p: arena.Block): integer>
---@field new fun(fields?: arena.Fields): arena.Block?, string? Zeroed, then filled.
---@field read fun(p: arena.Block): table<string, any>
---@field write fun(p: arena.Block, fields: arena.Fields) Others stay as they are.
---@field new_array fun(count: integer): arena.Block?, string? Zeroed records, side by side.
---@field array fun(p: arena.Block): table<string, arena.Array> For each field that is no list.
---@field find fun(key: string|integer): arena.Block? For a record with a key.
---@field all fun(): fun(): arena.Block?, integer The blocks of a named record, and their sizes.
---@field count fun(): integer How many blocks `all` would give.
---@field rows fun(name: string): arena.Rows The rows that grow of that name, made if they are new.

---@class arena.Array
---@field [integer] any Counted from 1.
---@operator len: integer
local Array = {}

---@class arena.Rows
---@field columns table<string, arena.Array> For each field that is no list. Always `#t` long.
---@operator len: integer
local Rows = {}

---@class arena.Session
local Session = {}

---Makes an arena of zeroed bytes. Fails only for lack of memory.
---@param size? integer The largest by default, which costs nothing until it is used.
---@param options? arena.Options
---@return arena.Arena?, string? message
function arena.new(size, options) end

---Makes an arena from what `a:bytes()` gave. Fails if the chain is broken. For files, see `open`.
---@param bytes string
---@param options? arena.LoadOptions
---@return arena.Arena?, string? message
function arena.load(bytes, options) end

---Opens a file that `a:save` wrote. Fails if it cannot be read, or is not whole.
---@param path string
---@param options? arena.OpenOptions
---@return arena.Arena?, string? message
function arena.open(path, options) end

---Runs a command script as `allocator` would.
---@param script string
---@param options? arena.Options
---@return string output, string[] errors
function arena.run(script, options) end

---Starts an interpreter that keeps its arena between calls.
---@param options? arena.Options
---@return arena.Session
function arena.session(options) end

---Decodes a script into the lines that the interpreter sees, blank ones too.
---@param script string
---@return string[]
function arena.lines(script) end

---Runs one line, or several.
---@param line string
---@return string output, string[] errors
function Session:exec(line) end

---The open arena. It closes with the next INITIALIZE or FINALIZE, or with the session.
---@return arena.Arena?, string? message
function Session:arena() end

function Session:close() end

---First fit. Fails if there is no room.
---@param size integer
---@param align? integer A power of two.
---@return arena.Block?, string? message
function Arena:alloc(size, align) end

---As `alloc`, with the data zeroed.
---@param size integer
---@param align? integer A power of two.
---@return arena.Block?, string? message
function Arena:calloc(size, align) end

---Moves a block to the first fit for its new size. With no room, the block stays as it was.
---@param p arena.Block
---@param size integer
---@param align? integer A power of two.
---@return arena.Block?, string? message
function Arena:realloc(p, size, align) end

---@param p arena.Block
function Arena:free(p) end

---@param p arena.Block
---@return integer
function Arena:size(p) end

---Slides the blocks left, and updates refs, roots and arrays. Raises if a ref names no block.
---@param align? integer A power of two; default 1.
---@return table<arena.Block, arena.Block> moved The new index of each block that moved, by its old.
function Arena:compact(align) end

---The steps are taken in this order, and only when the layout differs.
---@class arena.Upgrade
---@field rename? table<string, string> The new name of a field, by its old.
---@field drop? string[] The stored fields that may be lost.
---@field convert? fun(old: table<string, any>): arena.Fields

---@class arena.RecordOptions
---@field name? string
---@field key? string|false A string or integer field, for `find`. With `upgrade`, false drops it.
---@field upgrade? boolean|arena.Upgrade Migrates the record if the arena has another layout for it.

---With a name, the arena knows the layout and its blocks, and raises if the name has another.
---@param layout string Such as "text:string next:ref<Word> lines:u32[]", or a known record's name.
---@param options? arena.RecordOptions
---@return arena.Record record
---@return table<arena.Block, arena.Block>? moved After an upgrade, as for `migrate`.
function Arena:record(layout, options) end

---@return table<string, string> layouts By name.
function Arena:records() end

---@param p arena.Block
---@return string? name Of the record that it holds.
function Arena:type(p) end

---@param name string
---@param p arena.Block? Nil removes the root.
function Arena:set_root(name, p) end

---@param name string
---@return arena.Block?
function Arena:root(name) end

---@return table<string, arena.Block> blocks By the names of their roots.
function Arena:roots() end

---Each field that names `p`: its block, its name, in rows the row's number, and their name if
---they grow.
---@param p arena.Block
---@return fun(): arena.Block, string, integer?, string?
function Arena:referrers(p) end

---Clears every ref to the blocks: a field becomes nil, and a list that grows loses the item.
---@param blocks arena.Block|arena.Block[]
---@return integer cleared
function Arena:unlink(blocks) end

---@class arena.MigrateOptions
---@field key? string|false By default the key stays while its field does; false drops it.
---@field convert? fun(old: table<string, any>): arena.Fields By default fields are matched by name.

---Gives a named record another layout, and rewrites its blocks: all of them, or none and raises.
---@param name string
---@param layout string
---@param options? arena.MigrateOptions
---@return arena.Record record The old functions raise from now on.
---@return table<arena.Block, arena.Block> moved The new index of each of its blocks, by its old.
function Arena:migrate(name, layout, options) end

---A view of the whole items that the block holds now.
---@param p arena.Block
---@param type arena.ValueType
---@return arena.Array
function Arena:array(p, type) end

---@param i? integer Default 1.
---@param j? integer Default `#v`.
---@return any[]
function Array:read(i, j) end

---@param i integer
---@param list arena.Value[]|arena.Array
function Array:write(i, list) end

---@param value arena.Value
function Array:fill(value) end

---@param i? integer Default 1.
---@param j? integer Default `#v`.
---@return number
function Array:sum(i, j) end

---@param i? integer Default 1.
---@param j? integer Default `#v`.
---@return number? least Nil for an empty range.
function Array:min(i, j) end

---@param i? integer Default 1.
---@param j? integer Default `#v`.
---@return number? greatest Nil for an empty range.
function Array:max(i, j) end

---Adds `w[i] * factor` to each item. If a result does not fit, it raises and changes none.
---@param w arena.Array|number An array must have the same length.
---@param factor? number Default 1.
function Array:add(w, factor) end

---Multiplies each item. If a result does not fit, it raises and changes none.
---@param factor number
function Array:scale(factor) end

---In an array that ascends, the items that equal `x`. If there are none, `last` is the last item
---below `x`, and `first` is `last + 1`.
---@param x number|string|boolean
---@return integer first, integer last
function Array:search(x) end

---Raises if there is no room.
---@param fields arena.Fields
function Rows:push(fields) end

---@param i integer From 1 to `#t + 1`.
---@param fields arena.Fields
function Rows:insert(i, fields) end

---@param i integer
---@return table<string, any>
function Rows:read(i) end

---@param i integer
---@param fields arena.Fields Others stay as they are.
function Rows:write(i, fields) end

---@param i integer
---@param j? integer Default `i`. With `i - 1` it removes none.
function Rows:remove(i, j) end

---Moves whole rows, and is stable. Strings go by their bytes, and NaN last.
---@param field string
---@param order? "ascending"|"descending"
function Rows:sort(field, order) end

---Removes the rows and their name.
function Rows:free() end

---The edition's FILL. In classic it can overwrite headers.
---@param index integer
---@param size integer
---@param value integer 0 to 255.
function Arena:fill(index, size, value) end

---@param p arena.Block
---@param offset? integer Default 0.
---@param length? integer Default: to the block's end.
---@return string
function Arena:read(p, offset, length) end

---@param p arena.Block
---@param offset integer
---@param bytes string
function Arena:write(p, offset, bytes) end

---@param p arena.Block
---@param bytes string No pattern.
---@param offset? integer Where to start; default 0.
---@return integer? offset
function Arena:find(p, bytes, offset) end

---The two ranges may overlap.
---@param to arena.Block
---@param to_offset integer
---@param from arena.Block
---@param from_offset integer
---@param length integer
function Arena:copy(to, to_offset, from, from_offset, length) end

---@param p arena.Block
---@param offset integer
---@param type arena.NumberType Little-endian.
---@return number
function Arena:get(p, offset, type) end

---@param p arena.Block
---@param offset integer
---@param type arena.NumberType Little-endian.
---@param value number
function Arena:set(p, offset, type, value) end

---@param p arena.Block
---@param offset integer
---@param format string As for string.pack.
---@param ... number|string
---@return integer next_offset
function Arena:pack(p, offset, format, ...) end

---@param p arena.Block
---@param offset integer
---@param format string As for string.unpack.
---@return any ... The values, and then the next offset.
function Arena:unpack(p, offset, format) end

---What DUMP prints, or its form for a range.
---@param from? integer
---@param length? integer
---@return string
function Arena:dump(from, length) end

---What SHOW MAP prints.
---@param length integer
---@return string
function Arena:map(length) end

---Each block and its size, in address order. The loop may change the arena.
---@return fun(): arena.Block, integer
function Arena:blocks() end

---Each region's kind, start and size, in address order. A block's region includes its header.
---@return fun(): arena.RegionKind, integer, integer
function Arena:regions() end

---@return arena.Stats
function Arena:stats() end

---Checks every link, length and ref. A failure also gives the word, or the block, to blame.
---@return true?, string? message, integer? index, arena.Field|string|nil field
function Arena:check() end

---@return string
function Arena:bytes() end

---Fails only for lack of memory.
---@return arena.Arena?, string? message
function Arena:clone() end

---Blocks keep their indexes. Fails if one is in the way, or for lack of memory.
---@param size integer
---@return true?, string? message
function Arena:resize(size) end

---Zeroes the free space and gives its pages back. Fails only for lack of memory.
---@return true?, string? message
function Arena:trim() end

---Replaces the file atomically.
---@param path string
---@return true?, string? message
function Arena:save(path) end

---Makes the arena as new.
function Arena:reset() end

---Releases the memory. Closing twice is fine.
function Arena:close() end

---What the package's own modules need beyond the public API.
---@class arena.Core
local core = { public = arena }

---Reads a decoded line. Gives nothing for a blank one, and false for one that is no command.
---@param line string
---@return string|false|nil name Such as "ALLOC" or "SHOW MAP".
---@return integer ... Its numbers.
function core.parse(line) end

---Of the gaps that hold a header and a byte and end after `index`, the `count`th, or the last.
---@param a arena.Arena
---@param index integer
---@param count integer
---@param vacated? arena.Block A block to count as free.
---@return integer? start, integer? stop
function core.gap_from(a, index, count, vacated) end

---@param a arena.Arena
---@param index integer
---@return integer before, integer after The headers on each side of `index`, or 0.
function core.around(a, index) end

---Part of `a:bytes()`.
---@param a arena.Arena
---@param index integer
---@param size integer
---@return string
function core.peek(a, index, size) end

return core
