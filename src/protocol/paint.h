/* The terminal colour of each kind of byte. */
#ifndef PROTOCOL_PAINT_H
#define PROTOCOL_PAINT_H

#define PAINT_START "\033[0;1;35m"
#define PAINT_NEXT "\033[0;1;36m"
#define PAINT_PREVIOUS "\033[0;1;34m"
#define PAINT_LENGTH "\033[0;1;33m"
#define PAINT_DATA "\033[0;32m"
#define PAINT_FREE "\033[0;2m"
#define PAINT_OFF "\033[0m"

#endif
