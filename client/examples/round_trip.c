/* Encodes two bytes and decodes them again: cc round_trip.c $(pkg-config --cflags --libs rlim) */
#include <rlim.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    rlim_options options = {.size = sizeof options, .address = argc > 1 ? argv[1] : NULL};
    rlim_client *client = rlim_client_new(&options);
    rlim_params *code = rlim_params_new();
    rlim_reply *encoded = NULL, *decoded = NULL;
    size_t symbols = 0, bits = 0;
    rlim_params_set_integer(code, "order", 3);
    rlim_params_set_integer(code, "k", 16);

    rlim_status status = rlim_encode(client, code, (const uint8_t *)"Hi", 16, 0, &encoded);
    const uint8_t *word = rlim_reply_bits(encoded, "codewords", &symbols);
    if (status == RLIM_OK)
        status = rlim_decode(client, code, word, symbols, 0, &decoded);
    const uint8_t *message = rlim_reply_bits(decoded, "messages", &bits);
    if (status == RLIM_OK)
        printf("%.*s took %zu symbols\n", (int)(bits / 8), (const char *)message, symbols);
    else
        fprintf(stderr, "%s\n", rlim_error(client));

    rlim_reply_free(decoded);
    rlim_reply_free(encoded);
    rlim_params_free(code);
    rlim_client_free(client);
    return status != RLIM_OK;
}
