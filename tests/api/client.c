#include "client.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

/* ---- JSON ---- */

static void delete_json(void *json) {
    cJSON_Delete(json);
}

const cJSON *parse_json(test_daemon *daemon, const char *bytes, size_t length) {
    const char *end = NULL;
    cJSON *json = cJSON_ParseWithLengthOpts(bytes, length, &end, false);
    if (!json) {
        return NULL;
    }
    keep(daemon, json, delete_json);
    return end + strspn(end, "\n") >= bytes + length ? json : NULL;
}

const cJSON *member(const cJSON *json, const char *path) {
    while (json && *path) {
        char key[64];
        int length = (int)strcspn(path, ".");
        snprintf(key, sizeof key, "%.*s", length, path);
        json = cJSON_IsArray(json) ? cJSON_GetArrayItem(json, (int)strtol(key, NULL, 10))
                                   : cJSON_GetObjectItemCaseSensitive(json, key);
        path += length + (path[length] == '.');
    }
    return json;
}

static const cJSON *typed_member(const cJSON *json, const char *path, cJSON_bool (*has_type)(const cJSON *)) {
    const cJSON *found = member(json, path);
    if (!has_type(found)) {
        fail_msg("`%s` is missing or has another type in %.800s", path,
                 json ? cJSON_PrintUnformatted(json) : "nothing");
    }
    return found;
}

const char *string_at(const cJSON *json, const char *path) {
    return cJSON_GetStringValue(typed_member(json, path, cJSON_IsString));
}

double number_at(const cJSON *json, const char *path) {
    return cJSON_GetNumberValue(typed_member(json, path, cJSON_IsNumber));
}

int length_at(const cJSON *json, const char *path) {
    return cJSON_GetArraySize(typed_member(json, path, cJSON_IsArray));
}

/* ---- Through libcurl ---- */

typedef struct {
    FILE *stream;
    char *bytes;
    size_t length;
} recording;

static FILE *start_recording(recording *into) {
    into->stream = open_memstream(&into->bytes, &into->length);
    assert_non_null(into->stream);
    return into->stream;
}

static char *end_recording(test_daemon *daemon, recording *of) {
    fclose(of->stream);
    return keep(daemon, of->bytes, free);
}

reply request(test_daemon *daemon, const char *method, const char *path, const char *body, const char *header) {
    CURL *client = daemon->client;
    recording headers;
    recording content;
    struct curl_slist *extra = header ? curl_slist_append(NULL, header) : NULL;
    curl_easy_reset(client);
    curl_easy_setopt(client, CURLOPT_URL, format(daemon, "http://127.0.0.1:%d%s", daemon->port, path));
    curl_easy_setopt(client, CURLOPT_PROXY, "");
    curl_easy_setopt(client, CURLOPT_TIMEOUT, (long)PATIENCE_SECONDS);
    curl_easy_setopt(client, CURLOPT_CUSTOMREQUEST, method);
    curl_easy_setopt(client, CURLOPT_NOBODY, (long)(strcmp(method, "HEAD") == 0));
    curl_easy_setopt(client, CURLOPT_HTTPHEADER, extra);
    curl_easy_setopt(client, CURLOPT_HEADERDATA, start_recording(&headers));
    curl_easy_setopt(client, CURLOPT_WRITEDATA, start_recording(&content));
    if (body) {
        curl_easy_setopt(client, CURLOPT_POSTFIELDS, body);
    }
    CURLcode outcome = curl_easy_perform(client);
    curl_slist_free_all(extra);

    reply answer = {.headers = end_recording(daemon, &headers), .body = end_recording(daemon, &content)};
    if (outcome != CURLE_OK) {
        fail_msg("%s %s: %s", method, path, curl_easy_strerror(outcome));
    }
    long connections = 0;
    curl_easy_getinfo(client, CURLINFO_RESPONSE_CODE, &answer.status);
    curl_easy_getinfo(client, CURLINFO_NUM_CONNECTS, &connections);
    answer.reused = connections == 0;
    answer.length = content.length;
    answer.json = parse_json(daemon, answer.body, answer.length);
    return answer;
}

reply get(test_daemon *daemon, const char *path) {
    return request(daemon, "GET", path, NULL, NULL);
}

reply post(test_daemon *daemon, const char *path, const char *body) {
    return request(daemon, "POST", path, body, NULL);
}

/* ---- On a bare connection ---- */

int connection_open(test_daemon *daemon, const char *method, const char *path, const char *body) {
    int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const int window = 64 * 1024;
    const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    setsockopt(connection, SOL_SOCKET, SO_RCVBUF, &window, sizeof window);
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(daemon->port), .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    assert_int_equal(connect(connection, (struct sockaddr *)&address, sizeof address), 0);
    const char *message =
        format(daemon, "%s %s HTTP/1.1\r\nHost: 127.0.0.1:%d\r\nConnection: close\r\nContent-Length: %zu\r\n\r\n%s",
               method, path, daemon->port, strlen(body), body);
    assert_int_equal(send(connection, message, strlen(message), MSG_NOSIGNAL), strlen(message));
    return connection;
}

void connection_await_reply(int connection) {
    char first = 0;
    assert_int_equal(recv(connection, &first, 1, MSG_PEEK), 1);
}

reply connection_finish(test_daemon *daemon, int connection) {
    recording all;
    FILE *stream = start_recording(&all);
    char piece[16 * 1024];
    for (ssize_t count; (count = read(connection, piece, sizeof piece)) > 0;) {
        fwrite(piece, 1, (size_t)count, stream);
    }
    close(connection);
    const char *bytes = end_recording(daemon, &all);
    check_contains(bytes, "\r\n\r\n", __FILE__, __LINE__);
    const char *body = strstr(bytes, "\r\n\r\n") + strlen("\r\n\r\n");
    size_t length = all.length - (size_t)(body - bytes);
    return (reply){.status = strtol(bytes + strlen("HTTP/1.1"), NULL, 10),
                   .headers = format(daemon, "%.*s", (int)(body - bytes), bytes),
                   .body = body,
                   .length = length,
                   .json = parse_json(daemon, body, length)};
}

/* ---- Assertions ---- */

const cJSON *check_status(reply answer, long status, const char *file, int line) {
    if (answer.status != status) {
        print_error("the status is %ld, expected %ld: %.800s\n", answer.status, status, answer.body);
        _fail(file, line);
    }
    return answer.json;
}

const cJSON *check_problem(reply answer, long status, const char *code, const char *part, const char *file, int line) {
    const cJSON *problem = check_status(answer, status, file, line);
    check_contains(answer.headers, "Content-Type: application/problem+json\r\n", file, line);
    check_near(number_at(problem, "status"), (double)status, 0, "status", file, line);
    _assert_string_equal(string_at(problem, "code"), code, file, line);
    check_contains(string_at(problem, "type"), code, file, line);
    check_contains(string_at(problem, "detail"), part, file, line);
    _assert_true(string_at(problem, "title")[0] != '\0', "the title is not empty", file, line);
    return problem;
}
