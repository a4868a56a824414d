/* Reading a request's parameters, and answering it. */
#include "explore/server.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>

const char *request_header(const struct request *request, const char *name)
{
    return request->explorer->httpd.lookup_connection_value(request->connection, MHD_HEADER_KIND,
                                                            name);
}

const char *request_query(const struct request *request, const char *name)
{
    return request->explorer->httpd.lookup_connection_value(request->connection,
                                                            MHD_GET_ARGUMENT_KIND, name);
}

bool request_numbers(struct request *request, const char *name, double *numbers, size_t count)
{
    const char *text = request_query(request, name);
    for (size_t i = 0; i < count; i++) {
        char *end = NULL;
        numbers[i] = text ? strtod(text, &end) : 0;
        if (end == text || *end != (i + 1 < count ? ',' : '\0') || !isfinite(numbers[i]))
            return request_refuse(request, MHD_HTTP_BAD_REQUEST, "\"%s\" must be %zu number%s",
                                  name, count, count == 1 ? "" : "s with commas between them");
        text = end + 1;
    }
    return true;
}

bool request_integer(struct request *request, const char *name, uint32_t *value)
{
    double number = 0;
    if (!request_numbers(request, name, &number, 1))
        return false;
    if (number < 0 || number > UINT32_MAX || number != floor(number))
        return request_refuse(request, MHD_HTTP_BAD_REQUEST,
                              "\"%s\" must be a whole number from 0 to %u", name, UINT32_MAX);
    *value = (uint32_t)number;
    return true;
}

void request_answer(struct request *request, unsigned status, const char *type,
                    struct MHD_Response *response)
{
    const char *const headers[][2] = {
        {"Content-Type", type},
        {"Content-Security-Policy",
         "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
         "img-src 'self' blob:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
        {"Cross-Origin-Resource-Policy", "same-origin"},
        {"X-Content-Type-Options", "nosniff"},
        {"Referrer-Policy", "same-origin"}, /* the address holds the token */
        {"Cache-Control", "no-store"},
    };
    const struct httpd *httpd = &request->explorer->httpd;
    for (size_t i = 0; response && i < COUNT_OF(headers); i++) {
        if (httpd->add_response_header(response, headers[i][0], headers[i][1]) != MHD_YES) {
            httpd->destroy_response(response);
            response = NULL;
        }
    }
    request->status = status;
    request->response = response;
}

bool request_open(struct request *request)
{
    request->stream = open_memstream(&request->written, &request->written_size);
    return request->stream || request_lacks_memory(request);
}

void request_send(struct request *request, const char *type)
{
    const bool intact = !ferror(request->stream);
    const bool closed = fclose(request->stream) == 0;
    request->stream = NULL;
    if (!intact || !closed) {
        request_lacks_memory(request);
        return;
    }
    struct MHD_Response *response = request->explorer->httpd.create_response_from_buffer(
        request->written_size, request->written, MHD_RESPMEM_MUST_FREE);
    if (response)
        request->written = NULL;
    request_answer(request, MHD_HTTP_OK, type, response);
}

bool request_refuse(struct request *request, unsigned status, const char *format, ...)
{
    char text[1200];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (length >= 0) {
        const size_t size = (size_t)length < sizeof text ? (size_t)length : sizeof text - 1;
        request_answer(request, status, "text/plain; charset=utf-8",
                       request->explorer->httpd.create_response_from_buffer(size, text,
                                                                            MHD_RESPMEM_MUST_COPY));
    }
    return false;
}

bool request_lacks_memory(struct request *request)
{
    return request_refuse(request, MHD_HTTP_INTERNAL_SERVER_ERROR, "out of memory");
}

bool request_check(struct request *request, hadal_status status)
{
    return status == HADAL_OK ||
           request_refuse(request,
                          status == HADAL_BAD_INPUT ? MHD_HTTP_BAD_REQUEST
                                                    : MHD_HTTP_INTERNAL_SERVER_ERROR,
                          "%s", hadal_error_message(request->error));
}
