/* Keeping out other users of this machine, and other pages in the user's browser. */
#include "explore/server.h"

#include <string.h>

/* A site can point its own name at 127.0.0.1, but the browser then sends that name. Any port will
 * do, since an SSH tunnel may have another. */
static bool is_loopback(const char *host)
{
    static const char *const names[] = {"127.0.0.1", "localhost", "[::1]"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strncmp(host, names[i], strlen(names[i])) != 0)
            continue;
        const char *port = host + strlen(names[i]);
        return *port == '\0' || (*port == ':' && port[1 + strspn(port + 1, "0123456789")] == '\0');
    }
    return false;
}

static bool is_own_origin(const char *origin, const char *host)
{
    static const char scheme[] = "http://";
    return strncmp(origin, scheme, strlen(scheme)) == 0 &&
           strcmp(origin + strlen(scheme), host) == 0;
}

/* Takes the same time wherever the first difference lies. */
static bool starts_with_token(const char *path, const char *token)
{
    if (strlen(path) < 1 + TOKEN_LENGTH || path[0] != '/')
        return false;
    volatile int difference = 0;
    for (size_t i = 0; i < TOKEN_LENGTH; i++)
        difference |= path[1 + i] ^ token[i];
    return difference == 0;
}

const char *guard_admit(struct request *request, const char *path)
{
    const char *host = request_header(request, "Host"), *origin = request_header(request, "Origin");
    const char *refusal = NULL;
    if (!host || !is_loopback(host))
        refusal = "The explorer answers only as 127.0.0.1 or localhost.";
    else if (origin && !is_own_origin(origin, host))
        refusal = "The explorer answers only its own page.";
    else if (!starts_with_token(path, request->explorer->token))
        refusal = "This address lacks the explorer's token, which is new each time it starts. "
                  "Open the address that \"hadal explore\" printed. To get an old view back, "
                  "paste its address into that page.";
    else if (path[1 + TOKEN_LENGTH] != '/')
        refusal = "The address needs a slash after the token.";
    if (!refusal)
        return path + 2 + TOKEN_LENGTH;
    request_refuse(request, MHD_HTTP_FORBIDDEN, "%s", refusal);
    return NULL;
}
