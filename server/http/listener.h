/* The listening socket. It is opened here, not by libmicrohttpd, to say exactly why a port cannot be had. */
#ifndef BAE_HTTP_LISTENER_H
#define BAE_HTTP_LISTENER_H

#include <netdb.h>

#include "formats/fault.h"

typedef struct {
    char host[NI_MAXHOST]; /* a name or a numeric address, without brackets */
    char port[NI_MAXSERV];
} listen_address;

enum { LISTENER_URL_BYTES = NI_MAXHOST + NI_MAXSERV + 16 };

/* Reads HOST:PORT or [IPV6]:PORT. */
bool listener_parse(const char *string, listen_address *address);
/* The socket, or -1 with `why`. `url` gets the address that was bound, which for port 0 has the real port. */
int listener_open(const listen_address *address, char url[LISTENER_URL_BYTES], fault *why);
/* Whether only this machine can reach the socket. */
bool listener_is_loopback(int descriptor);
/* Raises the process's limit on descriptors as far as needed and allowed, and gives how many connections fit. */
int listener_make_room(int connections);

#endif
