package access

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// Listen opens a TCP port. Without TLS it refuses any address beyond loopback, unless insecure is set.
func (c *Credentials) Listen(address string, insecure bool) (net.Listener, error) {
	// The address that is judged is the one that is bound, whatever a name resolves to next.
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q (want HOST:PORT): %w", address, err)
	}
	if c == nil && !insecure && !resolved.IP.IsLoopback() {
		return nil, fmt.Errorf("%s is beyond loopback, so it needs mutual TLS: give --certs DIR (see `benchctl certs`), or --insecure to let in anyone who can reach it", address)
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, err
	}
	return listener, nil
}

// ServerTLS lets in the users and servers of the holder's authority. It is nil without TLS.
func (c *Credentials) ServerTLS() *tls.Config {
	if c == nil {
		return nil
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{c.pair},
		ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: c.roots,
		VerifyConnection: func(state tls.ConnectionState) error {
			_, err := Peer(&state)
			return err
		},
	}
}

// Peer is who called on a connection that ServerTLS accepted; for nil it is
// anonymous. It fails once the certificate has expired, which a connection can outlast.
func Peer(state *tls.ConnectionState) (Identity, error) {
	if state == nil {
		return Identity{}, nil
	}
	if len(state.VerifiedChains) == 0 {
		return Identity{}, errors.New("a certificate is needed")
	}
	certificate := state.VerifiedChains[0][0]
	id, err := identityOf(certificate)
	if err != nil {
		return id, err
	}
	if id.Role == Node {
		return id, fmt.Errorf("%v may answer calls, but not make them", id)
	}
	if err := checkDates(certificate, time.Now()); err != nil {
		return id, fmt.Errorf("the certificate of %v %w", id, err)
	}
	return id, nil
}

// ServerOptions gives a gRPC server mutual TLS, and lets clients ping it every few seconds.
func (c *Credentials) ServerOptions() []grpc.ServerOption {
	options := []grpc.ServerOption{grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Second, PermitWithoutStream: true})}
	if c == nil {
		return options
	}
	return append(options,
		grpc.Creds(serverCredentials{credentials.NewTLS(c.ServerTLS())}),
		grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
			if _, err := caller(ctx); err != nil {
				return nil, status.Error(codes.Unauthenticated, err.Error())
			}
			return handler(ctx, request)
		}),
		grpc.ChainStreamInterceptor(func(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handler grpc.StreamHandler) error {
			if _, err := caller(stream.Context()); err != nil {
				return status.Error(codes.Unauthenticated, err.Error())
			}
			return handler(service, stream)
		}))
}

// serverCredentials also takes a connection whose handshake is over, as Split gives them.
type serverCredentials struct {
	credentials.TransportCredentials
}

func (s serverCredentials) ServerHandshake(conn net.Conn) (net.Conn, credentials.AuthInfo, error) {
	if secure, ok := conn.(*tls.Conn); ok {
		common := credentials.CommonAuthInfo{SecurityLevel: credentials.PrivacyAndIntegrity}
		return conn, credentials.TLSInfo{State: secure.ConnectionState(), CommonAuthInfo: common}, nil
	}
	return s.TransportCredentials.ServerHandshake(conn)
}

// Caller is who made a gRPC call to a server that has ServerOptions.
func Caller(ctx context.Context) Identity {
	id, _ := caller(ctx) // a refused caller has reached no handler
	return id
}

func caller(ctx context.Context) (Identity, error) {
	if from, ok := peer.FromContext(ctx); ok {
		if info, ok := from.AuthInfo.(credentials.TLSInfo); ok {
			return Peer(&info.State)
		}
	}
	return Identity{}, nil
}
