---@meta arena.host.system
-- Declarations of the tool's private C module, for editors. Never loaded.

---@class arena.host.Run
---@field ending "exit"|"crash"|"hang"|"flood"|"bloat"
---@field output string
---@field errors string Standard error; of a long one, the start and the end.
---@field seconds number
---@field processor_seconds number
---@field ignored_input boolean
---@field wrote_too_much? boolean The flood was of files, and not of output.
---@field status? integer After an exit.
---@field signal? string After a crash.

local system = {}

---@param words string[] The path and the arguments.
---@param environment string[]
---@param directory? string
---@param input string
---@param timeout number Seconds.
---@param output_cap integer
---@param memory_cap integer
---@param file_cap integer Of each file that it writes, or 0.
---@param folder? string It may hold four times that.
---@return arena.host.Run?, string? message
function system.run(words, environment, directory, input, timeout, output_cap, memory_cap,
                    file_cap, folder) end

---@return string[] entries As NAME=VALUE.
function system.environment() end

---Writes all of the text, waiting if the stream is non-blocking.
---@param fd 1|2
---@param text string
---@return true?, string? message
function system.write(fd, text) end

---@param bytes string
---@param encoding string As iconv names it.
---@return string? text, string? cause
function system.to_utf8(bytes, encoding) end

---Adds all of the text to the end of a file, or none of it.
---@param path string
---@param text string
---@return true?, string? cause
function system.append(path, text) end

---@return string? piece Nothing at the end of standard input.
---@return string? message
function system.read_input() end

---@return number seconds
function system.now() end

---@return boolean
function system.stderr_is_terminal() end

function system.die_on_interrupt() end

---@param path string
---@return "file"|"directory"|nil kind, string identity_or_message
---@return integer? size, boolean? executable Of a regular file.
function system.kind(path) end

---@param path string
---@return boolean
function system.is_link(path) end

---@param path string
---@return string? path, string? message
function system.real_path(path) end

---Lets its owner read, write, and run or enter it.
---@param path string
---@return true?, string? message
function system.make_usable(path) end

---@param pattern string As for mkdtemp.
---@return string? path, string? message
function system.make_scratch(pattern) end

---@param path string
---@return true?, string? message
function system.make_directory(path) end

---@param path string
---@return string[]? names, string? message
function system.list_directory(path) end

---Puts off the signals that would end us, until `resume_signals`. Workers run between the two.
function system.defer_signals() end

function system.resume_signals() end

---Calls `work` in a copy of this process.
---@param work fun()
---@return integer? worker, string? message
function system.start_worker(work) end

---@return integer? worker One that has ended. Nothing if a signal asks us to end.
function system.await_worker() end

---@param worker integer
function system.end_worker(worker) end

---@return integer
function system.cores() end

---@class arena.host.Ending
---@field status? integer
---@field signal? string
---@field signal_number? integer

---Runs a program with our own streams and terminal, and passes our signals on to it.
---@param path string
---@param words string[] The name that it is called by, and the arguments.
---@param environment string[]
---@return arena.host.Ending?, string? cause
function system.attend(path, words, environment) end

---A program whose standard input is a socket to us, and whose output is dropped.
---@class arena.host.Partner
local Partner = {}

---Sends what can be sent at once.
---@param bytes string
---@return string unsent
function Partner:send(bytes) end

---Waits for any bytes from it, and goes on sending meanwhile.
---@param timeout number Seconds.
---@param unsent string
---@return string? received
---@return string still_unsent Or why nothing came: "hang", "ended", or "bloat" or "flood" at a cap.
function Partner:receive(timeout, unsent) end

---Sends SIGALRM to its process group.
function Partner:alarm() end

---Kills it, if it still runs.
---@return arena.host.Ending
function Partner:close() end

---@param words string[]
---@param environment string[]
---@param directory string
---@param memory_cap integer Of resident bytes, with its children.
---@param file_cap integer Of any file that it writes, and of all in its directory.
---@return arena.host.Partner?, string? cause
function system.start_partner(words, environment, directory, memory_cap, file_cap) end

---Calls `work` in a copy of this process, which keeps our streams, and ends when that returns.
---@param work fun(tell: fun(bytes: string))
---@return arena.host.Partner?, string? cause
function system.fork_partner(work) end

---Ranges of integers that do not overlap, each with a value. Call its functions with a dot.
---@class arena.host.Ranges
---@field add fun(start: integer, stop: integer, value: any): any Or gives what it would overlap.
---@field remove fun(start: integer)
---@field above fun(point: integer): any The value of the lowest range that ends above it.

---@return arena.host.Ranges
function system.ranges() end

---The generator gives 64 bits, or an integer between two. It gives nothing if they are floats,
---out of order, or 2^63 apart.
---@param seed integer
---@return fun(low?: integer, high?: integer): integer generator
function system.splitmix(seed) end

---As xpcall, but the work is ended by an error once it has gone on for that long.
---@param seconds number
---@param handler function
---@param work function
---@param ... any
---@return boolean has_returned
---@return any problem From the handler.
---@return string? traceback If it took too long, caught or not: of where it was then, or empty.
function system.watched_call(seconds, handler, work, ...) end

---Starts the time of this thread's watched call anew, or raises if that is up.
function system.renew_watch() end

---Has `was_interrupted` tell of a Ctrl-C, until the result is closed.
---@return userdata
function system.note_interrupts() end

---@return boolean
function system.was_interrupted() end

---@param signal_number integer
function system.die_by(signal_number) end

---@return integer
function system.process_id() end

return system
