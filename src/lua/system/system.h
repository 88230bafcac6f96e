/* The parts of `arena.host.system`. types/system.lua describes each function. */
#ifndef SYSTEM_SYSTEM_H
#define SYSTEM_SYSTEM_H

#include "../lua_api.h"

extern const luaL_Reg program_functions[], file_functions[], worker_functions[],
    partner_functions[], watch_functions[], range_functions[], splitmix_functions[],
    interrupt_functions[], text_functions[];

#endif
