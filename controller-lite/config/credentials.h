/* The key, the certificate and the CAs that a configuration's "tls" names,
 * read into memory and found to fit together. */

#ifndef CSRS_CREDENTIALS_H
#define CSRS_CREDENTIALS_H 1

#include <openssl/ssl.h>

struct ynode;

/* What the far end of a connection claims to be. */
enum party {
    PARTY_SWITCH,
    PARTY_PEER,
};
#define N_PARTIES 2

struct credentials {
    /* Absolute names.  Of several files of CAs, the first. */
    char *key_file, *certificate_file, *ca_file;

    /* Each has our key and certificate, and the CAs that may vouch for that
     * party. */
    SSL_CTX *contexts[N_PARTIES];
};

/* Reads the map 'tls' of the file 'config_file'.  Returns NULL after an error,
 * which it records as yaml-doc.h says. */
struct credentials *credentials_read(const struct ynode *tls,
                                     const char *config_file);
void credentials_destroy(struct credentials *);

#endif /* controller-lite/config/credentials.h */
