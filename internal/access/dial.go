package access

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
)

// distrusted opens the client's own verdict on a peer, which gRPC hands back only as text.
const distrusted = "is not trusted: "

// ClientTLS accepts a peer of the holder's authority that has want's role, and
// want's name if it has one, at whatever address. It is nil without TLS.
func (c *Credentials) ClientTLS(want Identity) *tls.Config {
	if c == nil {
		return nil
	}
	return &tls.Config{
		MinVersion:           tls.VersionTLS13,
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &c.pair, nil },
		// This turns off the check by host name. VerifyConnection checks the chain and the identity in its place.
		InsecureSkipVerify: true,
		VerifyConnection: func(state tls.ConnectionState) error {
			got, err := c.verify(state.PeerCertificates[0], x509.ExtKeyUsageServerAuth)
			if err == nil && (got.Role != want.Role || want.Name != "" && got.Name != want.Name) {
				err = fmt.Errorf("it has the certificate of %v, not of %v", got, want)
			}
			if err != nil {
				return fmt.Errorf("%s%w", distrusted, err)
			}
			return nil
		},
	}
}

// Dial prepares a gRPC connection to HOST:PORT, which the first call makes. See ClientTLS for want.
func (c *Credentials) Dial(address string, want Identity, options ...grpc.DialOption) (*grpc.ClientConn, error) {
	transport := insecure.NewCredentials()
	if c != nil {
		transport = credentials.NewTLS(c.ClientTLS(want))
	}
	// A lab's hosts are not behind the proxy that a CI runner sets for the internet.
	options = append([]grpc.DialOption{grpc.WithTransportCredentials(transport), grpc.WithNoProxy()}, options...)
	return grpc.NewClient("passthrough:///"+strings.ReplaceAll(address, "%", "%25"), options...)
}

// Explain turns the error of a gRPC call into a sentence about the peer, which
// is named as in "node a at 10.0.0.1:7410". status.Code still works on the result.
func (c *Credentials) Explain(peer string, err error) error {
	s, ok := status.FromError(err)
	if _, done := errors.AsType[*explained](err); err == nil || !ok || done {
		return err
	}
	switch s.Code() {
	case codes.Unavailable:
		return &explained{peer + " " + c.whyUnavailable(s.Message()), err}
	case codes.DeadlineExceeded:
		return &explained{peer + " does not answer", err}
	case codes.Unimplemented:
		return &explained{peer + " does not know this call: it is another kind of service, or another version of benchctl", err}
	default:
		return &explained{peer + ": " + s.Message(), err}
	}
}

func (c *Credentials) whyUnavailable(message string) string {
	if _, why, ok := strings.Cut(message, distrusted); ok {
		return distrusted + strings.TrimSuffix(why, `"`)
	}
	for _, known := range []struct{ sign, sentence string }{
		{"tls: expired certificate", "refused our certificate as out of date; check both hosts' clocks, or make a new one with `benchctl certs`"},
		{"tls: unknown certificate authority", "refused our certificate, which is from another authority"},
		{"tls: certificate required", "wants a certificate; give --certs DIR"},
		{"tls: bad certificate", "refused the certificate of " + c.Identity().String()},
		{"does not look like a TLS handshake", "does not use TLS; start it with --certs, or leave --certs out here"},
		{"connection refused", "is unreachable: nothing listens there"},
		{"actively refused", "is unreachable: nothing listens there"},
		{"no such host", "is unreachable: its name is unknown"},
		{"lookup ", "is unreachable: its name could not be looked up"},
		{"no route to host", "is unreachable: there is no route to it"},
		{"network is unreachable", "is unreachable: there is no route to it"},
		{"missing port", "has no port; write HOST:PORT"},
		{"invalid port", "has no valid port; write HOST:PORT"},
		{"timeout", "is unreachable: it does not answer"},
		{"timed out", "is unreachable: it does not answer"},
		{"deadline exceeded", "is unreachable: it does not answer"},
		{"error reading from server", "has gone: the connection was lost"},
	} {
		if strings.Contains(message, known.sign) {
			return known.sentence
		}
	}
	for _, sign := range []string{"preface", "handshake", "broken pipe", "connection reset"} {
		if strings.Contains(message, sign) && c == nil {
			return "hung up at once: it probably wants a certificate; give --certs DIR"
		} else if strings.Contains(message, sign) {
			return "hung up at once: it refused our certificate, or does not use TLS"
		}
	}
	return "is unavailable: " + message
}

type explained struct {
	sentence string
	cause    error
}

func (e *explained) Error() string { return e.sentence }
func (e *explained) Unwrap() error { return e.cause }
