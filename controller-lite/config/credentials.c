#include "controller-lite/config/credentials.h"
#include <errno.h>
#include <openssl/err.h>
#include <sys/stat.h>
#include "controller-lite/config/yaml-doc.h"
#include "util.h"

#define MAX_PEM_BYTES (1024 * 1024)

/* The units that ovs-pki writes into the names of its two CAs. */
static const char *const ca_units[N_PARTIES] = {
    [PARTY_SWITCH] = "switchca",
    [PARTY_PEER] = "controllerca",
};

/* Returns NULL for a null or bad node. */
static char *
read_file_name(const struct ynode *node, const char *config_file)
{
    const char *name = ynode_string(node);
    if (!name) {
        return NULL;
    }

    char *folder = dir_name(config_file);
    char *joined = abs_file_name(folder, name);
    char *absolute = abs_file_name(NULL, joined);
    free(folder);
    if (!absolute) {
        return joined;
    }
    free(joined);
    return absolute;
}

/* A pipe or a device could keep a running controller waiting. */
static FILE *
open_pem(const struct ynode *node, const char *name)
{
    struct stat status;
    FILE *file = NULL;

    if (!name) {
        return NULL;
    }
    if (!stat(name, &status)
        && (!S_ISREG(status.st_mode) || status.st_size > MAX_PEM_BYTES)) {
        ynode_fail(node, "%s is not a plain file of up to 1 MB", name);
    } else if (!(file = fopen(name, "r"))) {
        ynode_fail(node, "cannot read %s: %s", name, ovs_strerror(errno));
    }
    return file;
}

/* Given to OpenSSL, so that it never asks at the terminal. */
static char no_passphrase[] = "";

static EVP_PKEY *
read_key(const struct ynode *node, const char *name)
{
    FILE *file = open_pem(node, name);
    if (!file) {
        return NULL;
    }

    EVP_PKEY *key = PEM_read_PrivateKey(file, NULL, NULL, no_passphrase);
    if (!key) {
        ynode_fail(node, "%s holds no PEM private key without a passphrase",
                   name);
    }
    fclose(file);
    return key;
}

/* Appends all the file's certificates. */
static void
read_certificates(const struct ynode *node, const char *name,
                  STACK_OF(X509) * certificates)
{
    FILE *file = open_pem(node, name);
    if (!file) {
        return;
    }

    int n_before = sk_X509_num(certificates);
    X509 *certificate;
    while ((certificate = PEM_read_X509(file, NULL, NULL, no_passphrase))) {
        sk_X509_push(certificates, certificate);
    }
    if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) {
        ynode_fail(node, "%s holds a damaged certificate", name);
    } else if (sk_X509_num(certificates) == n_before) {
        ynode_fail(node, "%s holds no PEM certificate", name);
    }
    fclose(file);
}

static STACK_OF(X509)
    * read_cas(const struct ynode *list, const char *config_file,
               char **first_file)
{
    STACK_OF(X509) *cas = sk_X509_new_null();

    YNODE_FOR_EACH_ITEM (item, list) {
        char *name = read_file_name(item, config_file);

        read_certificates(item, name, cas);
        if (!*first_file) {
            *first_file = name;
        } else {
            free(name);
        }
    }
    if (!*first_file) {
        ynode_fail(list, "name at least one file");
    }
    return cas;
}

static bool
is_ca_for(const X509 *ca, enum party party)
{
    char unit[32];

    return X509_NAME_get_text_by_NID(X509_get_subject_name(ca),
                                     NID_organizationalUnitName, unit,
                                     sizeof unit)
               > 0
           && !strcmp(unit, ca_units[party]);
}

/* Where a party has a CA of its own, the other party's do not vouch for it. */
static void
trust_cas(SSL_CTX *context, const STACK_OF(X509) * cas, enum party party)
{
    enum party other = party == PARTY_PEER ? PARTY_SWITCH : PARTY_PEER;
    bool has_own = false;

    for (int i = 0; i < sk_X509_num(cas); i++) {
        has_own |= is_ca_for(sk_X509_value(cas, i), party);
    }
    for (int i = 0; i < sk_X509_num(cas); i++) {
        X509 *ca = sk_X509_value(cas, i);

        if (!has_own || !is_ca_for(ca, other)) {
            X509_STORE_add_cert(SSL_CTX_get_cert_store(context), ca);
        }
    }
}

/* 'chain' is our certificate, and then any that lead from it to a CA. */
static SSL_CTX *
make_context(const struct ynode *tls, EVP_PKEY *key,
             const STACK_OF(X509) * chain)
{
    SSL_CTX *context = SSL_CTX_new(TLS_method());
    X509 *certificate = sk_X509_value(chain, 0);

    if (!context) {
        ynode_fail(tls, "OpenSSL cannot start");
    } else if (!X509_check_private_key(certificate, key)) {
        ynode_fail(ynode_get(tls, "key"), "is not the key of the certificate");
    } else if (!SSL_CTX_use_cert_and_key(context, certificate, key, NULL, 1)) {
        const char *reason = ERR_reason_error_string(ERR_peek_last_error());

        ynode_fail(ynode_get(tls, "certificate"), "OpenSSL refuses it: %s",
                   reason ? reason : "no reason given");
    } else {
        SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
        for (int i = 1; i < sk_X509_num(chain); i++) {
            SSL_CTX_add1_chain_cert(context, sk_X509_value(chain, i));
        }
    }
    return context;
}

struct credentials *
credentials_read(const struct ynode *tls, const char *config_file)
{
    struct credentials *c = xzalloc(sizeof *c);

    ynode_check_keys(tls, YKEYS("key", "certificate", "ca"));

    const struct ynode *key_node = ynode_require(tls, "key");
    const struct ynode *certificate_node = ynode_require(tls, "certificate");
    const struct ynode *ca_node = ynode_require(tls, "ca");
    c->key_file = read_file_name(key_node, config_file);
    c->certificate_file = read_file_name(certificate_node, config_file);

    EVP_PKEY *key = read_key(key_node, c->key_file);
    STACK_OF(X509) *chain = sk_X509_new_null();
    read_certificates(certificate_node, c->certificate_file, chain);
    STACK_OF(X509) *cas = read_cas(ca_node, config_file, &c->ca_file);

    for (int i = 0; i < N_PARTIES && !ydoc_error(tls->doc); i++) {
        c->contexts[i] = make_context(tls, key, chain);
        if (c->contexts[i]) {
            trust_cas(c->contexts[i], cas, i);
        }
    }

    sk_X509_pop_free(cas, X509_free);
    sk_X509_pop_free(chain, X509_free);
    EVP_PKEY_free(key);
    ERR_clear_error();
    if (ydoc_error(tls->doc)) {
        credentials_destroy(c);
        return NULL;
    }
    return c;
}

void
credentials_destroy(struct credentials *credentials)
{
    if (credentials) {
        for (int i = 0; i < N_PARTIES; i++) {
            SSL_CTX_free(credentials->contexts[i]);
        }
        free(credentials->key_file);
        free(credentials->certificate_file);
        free(credentials->ca_file);
        free(credentials);
    }
}
