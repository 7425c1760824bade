#include "controller-lite/transport/tls.h"
#include <openssl/err.h>
#include <openssl/x509v3.h>
#include "openvswitch/vlog.h"
#include "stream-ssl.h"
#include "util.h"

VLOG_DEFINE_THIS_MODULE(tls);

/* Names in certificates. */

/* Without --unique, ovs-pki writes "NAME id:..." for NAME. */
static bool
text_names(const ASN1_STRING *string, const char *domain)
{
    static const char suffix[] = " id:";
    unsigned char *text = NULL;
    int length = ASN1_STRING_to_UTF8(&text, string);
    int n = strlen(domain);
    bool names =
        length >= n && !memcmp(text, domain, n)
        && (length == n
            || !strncmp((char *) text + n, suffix, sizeof suffix - 1));

    OPENSSL_free(text);
    return names;
}

static bool
certificate_names(const X509 *certificate, const char *domain)
{
    const X509_NAME *subject = X509_get_subject_name(certificate);
    bool names = false;

    for (int i = -1;
         (i = X509_NAME_get_index_by_NID(subject, NID_commonName, i)) >= 0;) {
        names |= text_names(
            X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, i)), domain);
    }

    GENERAL_NAMES *others =
        X509_get_ext_d2i(certificate, NID_subject_alt_name, NULL, NULL);
    for (int i = 0; i < sk_GENERAL_NAME_num(others); i++) {
        const GENERAL_NAME *other = sk_GENERAL_NAME_value(others, i);

        names |=
            other->type == GEN_DNS && text_names(other->d.dNSName, domain);
    }
    GENERAL_NAMES_free(others);
    return names;
}

static bool
tls_names(const SSL *ssl, const char *domain)
{
    const X509 *certificate = ssl ? SSL_get0_peer_certificate(ssl) : NULL;

    return certificate && certificate_names(certificate, domain);
}

const char *
tls_named_peer(const SSL *ssl, const struct config *config)
{
    const struct shash_node *node;

    SHASH_FOR_EACH (node, &config->peers) {
        if (tls_names(ssl, node->name)) {
            return node->name;
        }
    }
    return NULL;
}

/* Bytes that are not printable come escaped. */
static char *
tls_subject(const SSL *ssl)
{
    const X509 *certificate = SSL_get0_peer_certificate(ssl);
    char text[256];

    X509_NAME_oneline(X509_get_subject_name(certificate), text, sizeof text);
    return xstrdup(text);
}

static char *
describe_misnomer(const SSL *ssl, const char *wanted)
{
    char *subject = tls_subject(ssl);
    char *fault = xasprintf("its certificate does not name %s; it is for %s",
                            wanted, subject);

    free(subject);
    return fault;
}

char *
tls_require_name(const SSL *ssl, const char *domain)
{
    return !ssl || tls_names(ssl, domain) ? NULL
                                          : describe_misnomer(ssl, domain);
}

char *
tls_require_peer(const SSL *ssl, const struct config *config)
{
    return !ssl || tls_named_peer(ssl, config)
               ? NULL
               : describe_misnomer(ssl, "any of our peers");
}

/* Setting up. */

static SSL *newest_session;

/* OpenSSL calls this for each session that anybody makes. */
static void
note_session(void *ssl, void *data OVS_UNUSED, CRYPTO_EX_DATA *all OVS_UNUSED,
             int index OVS_UNUSED, long argl OVS_UNUSED, void *argp OVS_UNUSED)
{
    newest_session = ssl;
}

void
tls_warn(const struct config *config)
{
    if (!config->credentials) {
        return;
    }

    const char *file = config->credentials->certificate_file;
    const X509 *own =
        SSL_CTX_get0_certificate(config->credentials->contexts[PARTY_PEER]);

    if (X509_cmp_current_time(X509_get0_notAfter(own)) < 0) {
        VLOG_WARN("%s has expired, so others will refuse it", file);
    }
    if ((config->cluster || !shash_is_empty(&config->peers))
        && !certificate_names(own, config->domain)) {
        VLOG_WARN("%s does not name %s, so %s will refuse it", file,
                  config->domain, config->cluster ? "other members" : "peers");
    }
}

void
tls_prepare(const struct config *config)
{
    const struct credentials *credentials = config->credentials;

    /* Open vSwitch opens no stream until it has read such files once. */
    if (credentials && !stream_ssl_is_configured()) {
        stream_ssl_set_key_and_cert(credentials->key_file,
                                    credentials->certificate_file);
        stream_ssl_set_ca_cert_file(credentials->ca_file, false);
        SSL_get_ex_new_index(0, NULL, note_session, NULL, NULL);
        ERR_clear_error();
    }
}

static void
restrict_session(SSL *ssl)
{
    SSL_set_min_proto_version(ssl, TLS1_2_VERSION);

    /* Either would be a way round the checks of the first handshake. */
    SSL_set_options(ssl, SSL_OP_NO_TICKET | SSL_OP_NO_RENEGOTIATION);
    SSL_set_num_tickets(ssl, 0);
}

SSL *
tls_adopt(const struct config *config, enum party party)
{
    if (!config->credentials) {
        return NULL;
    }

    SSL *ssl = newest_session;
    newest_session = NULL;
    ovs_assert(ssl);
    if (!SSL_set_SSL_CTX(ssl, config->credentials->contexts[party])) {
        out_of_memory();
    }
    restrict_session(ssl);
    SSL_up_ref(ssl);
    return ssl;
}

SSL *
tls_accept(const struct config *config, enum party party, int fd)
{
    if (!config->credentials) {
        return NULL;
    }

    SSL *ssl = SSL_new(config->credentials->contexts[party]);
    newest_session = NULL;
    if (!ssl || !SSL_set_fd(ssl, fd)) {
        out_of_memory();
    }
    restrict_session(ssl);
    SSL_set_verify(ssl, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT,
                   NULL);
    SSL_set_mode(ssl, SSL_MODE_RELEASE_BUFFERS);
    SSL_set_accept_state(ssl);
    return ssl;
}

/* Verdicts. */

static char *
explain_verdict(long verdict)
{
    if (verdict == X509_V_OK) {
        return NULL;
    }
    if (verdict == X509_V_ERR_UNABLE_TO_GET_ISSUER_CERT_LOCALLY
        || verdict == X509_V_ERR_SELF_SIGNED_CERT_IN_CHAIN
        || verdict == X509_V_ERR_DEPTH_ZERO_SELF_SIGNED_CERT) {
        return xstrdup("no CA that we trust for its role has signed its "
                       "certificate");
    }
    return xasprintf("its certificate is refused: %s",
                     X509_verify_cert_error_string(verdict));
}

char *
tls_failure(const SSL *ssl)
{
    if (!ssl || SSL_in_before(ssl)) {
        return NULL;
    }

    char *verdict = explain_verdict(SSL_get_verify_result(ssl));
    if (verdict || SSL_get0_peer_certificate(ssl)) {
        return verdict;
    }
    return xstrdup("it has shown no certificate; does it use TLS?");
}

char *
tls_recheck(const SSL *ssl, const struct config *config, enum party party)
{
    if (!config->credentials) {
        return NULL;
    }
    if (!ssl || !SSL_is_init_finished(ssl)) {
        return xstrdup("it has shown no certificate");
    }

    /* A certificate's dates matter only when it is shown. */
    X509_STORE_CTX *check = X509_STORE_CTX_new();
    if (!check
        || !X509_STORE_CTX_init(
            check,
            SSL_CTX_get_cert_store(config->credentials->contexts[party]),
            SSL_get0_peer_certificate(ssl), SSL_get_peer_cert_chain(ssl))) {
        out_of_memory();
    }
    X509_STORE_CTX_set_flags(check, X509_V_FLAG_NO_CHECK_TIME);

    char *verdict = X509_verify_cert(check) > 0
                        ? NULL
                        : explain_verdict(X509_STORE_CTX_get_error(check));
    X509_STORE_CTX_free(check);
    ERR_clear_error();
    return verdict;
}

void
tls_forget_errors(const SSL *ssl)
{
    if (ssl) {
        ERR_clear_error();
    }
}
