package sidecar_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/opa-passkey/opa-passkey/internal/testkit/testenv"
)

// selfSigned returns a certificate for loopback that is its own CA, as a pair and as the PEM of each half.
func selfSigned(name string) (pair tls.Certificate, certificate, key string) {
	private := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	certificate = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, private.Public(), private))}))
	key = string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))
	return must(tls.X509KeyPair([]byte(certificate), []byte(key))), certificate, key
}

func authThrough(transport *http.Transport, url, token string) reply {
	defer transport.CloseIdleConnections()
	request := must(http.NewRequest(http.MethodGet, url+forwardAuth+"hardware", nil))
	request.Header.Set("Authorization", "Bearer "+token)
	return replyOf((&http.Client{Transport: transport, Timeout: patience}).Do(request))
}

func TestTLSAdmitsOnlyKnownCallersAndFollowsItsFiles(t *testing.T) {
	s, diagnostics := newSite(t), testenv.FreeAddress(t)
	server, certificate, key := selfSigned("server")
	caller, callerCA, _ := selfSigned("caller")
	nextCaller, nextCallerCA, _ := selfSigned("next caller")
	s.write("tls.crt", certificate)
	s.write("tls.key", key)
	s.write("callers.crt", callerCA)
	p := s.serve("--tls-cert-file=tls.crt", "--tls-private-key-file=tls.key", "--tls-ca-cert-file=callers.crt", "--diagnostic-addr="+diagnostics)
	token, sessions := s.registration(s.key), tls.NewLRUClientSessionCache(1)
	const refused = 0
	ask := func(trusted, own tls.Certificate) reply {
		roots := x509.NewCertPool()
		roots.AddCert(trusted.Leaf)
		return authThrough(&http.Transport{TLSClientConfig: &tls.Config{
			RootCAs: roots, ClientSessionCache: sessions,
			GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &own, nil },
		}}, strings.Replace(p.url, "http:", "https:", 1), token)
	}
	ask(server, tls.Certificate{}).want(t, refused)
	ask(server, nextCaller).want(t, refused)
	ask(server, caller).want(t, http.StatusOK)
	if r := p.auth("hardware", token); r.status == http.StatusOK {
		t.Error("plain HTTP is answered")
	}

	s.write("callers.crt", "\uFEFF"+strings.ReplaceAll(nextCallerCA, "\n", "\r\n")) // as Notepad saves it
	ask(server, caller).want(t, refused)
	ask(server, nextCaller).want(t, http.StatusOK)

	// Between the two writes of a renewal, the certificate does not fit the key.
	renewed, certificate, key := selfSigned("renewed")
	s.write("tls.crt", certificate)
	ask(server, nextCaller).want(t, http.StatusOK)
	p.untilLogged("the last good ones stay", 1)
	s.write("tls.key", key)
	ask(renewed, nextCaller).want(t, http.StatusOK)

	// A probe has no certificate.
	p.untilListening(diagnostics)
	p.untilHealth(http.StatusOK)
}

func TestAUnixSocketOutlivesAKillAndIsNotStolen(t *testing.T) {
	s := newSite(t)
	t.Chdir(s.dir) // The whole path could be too long for a socket.
	args, token := []string{"--addr=unix://passkey.sock", "--unix-socket-perm=770"}, s.registration(s.key)
	ask := func() reply {
		return authThrough(&http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", "passkey.sock")
		}}, "http://sidecar", token)
	}
	s.serve(args...).stop(os.Kill)
	p := s.serve(args...)
	ask().want(t, http.StatusOK)
	if mode := must(os.Stat("passkey.sock")).Mode().Perm(); mode != 0o770 {
		t.Errorf("the mode is %o, want 770", mode)
	}
	s.wantNoStart("in use", args...)
	ask().want(t, http.StatusOK)

	p.stop(syscall.SIGTERM)
	if _, err := os.Lstat("passkey.sock"); err == nil {
		t.Error("the socket is left behind")
	}
}

func (s *site) wantNoStart(cause string, args ...string) {
	s.t.Helper()
	command := s.command(append([]string{"serve", "--addr=127.0.0.1:0"}, args...)...)
	if output, _ := command.CombinedOutput(); command.ProcessState.ExitCode() != 2 || !strings.Contains(string(output), cause) {
		s.t.Errorf("%v: want exit status 2 and %q, got %d: %s", args, cause, command.ProcessState.ExitCode(), output)
	}
}

func TestFlagsThatWouldDoNothingStopTheStart(t *testing.T) {
	s := newSite(t)
	_, certificate, key := selfSigned("server")
	s.write("tls.pem", certificate+key)
	s.write("huge.pem", strings.Repeat(certificate, (5<<20)/len(certificate)))
	const pair = "--tls-cert-file=tls.pem --tls-private-key-file=tls.pem "
	for args, cause := range map[string]string{
		"--tls-ca-cert-file=tls.pem":                              "needs both",
		"--tls-cert-file=tls.pem":                                 "needs both",
		"--tls-cert-file=root.pem --tls-private-key-file=tls.pem": "root.pem",
		pair + "--tls-ca-cert-file=jwks.json":                     "holds no certificate",
		pair + "--tls-ca-cert-file=huge.pem":                      "4 MiB",
		pair + "--addr=http://127.0.0.1:0":                        "would not use the certificate",
		"--addr=https://127.0.0.1:0":                              "needs a certificate",
		"--addr=tcp://127.0.0.1:0":                                "neither",
		"--addr=unix://":                                          "names no socket",
		"--addr=unix://passkey.yaml":                              "in use",
		"--addr=unix://x.sock --unix-socket-perm=rw":              "octal",
		"--unix-socket-perm=770":                                  "does nothing",
		"--timeout=0":                                             "above zero",
	} {
		s.wantNoStart(cause, strings.Fields(args)...)
	}
	if text := must(os.ReadFile(filepath.Join(s.dir, "passkey.yaml"))); string(text) != baseConfig {
		t.Error("the file that --addr named was changed")
	}
}
