// Package access decides who may talk to a node or a server. It makes the
// authority and its certificates, loads them, sets up mutual TLS, and puts a
// refused or failed connection into plain words.
package access

import (
	"crypto/x509"
	"errors"
	"fmt"
	"regexp"
	"slices"
)

// Role is what a certificate lets its holder be.
type Role string

// A node only answers, a user only calls, and a server does both.
const (
	Node   Role = "node"
	Server Role = "server"
	User   Role = "user"
)

// Identity is who holds a certificate. The zero value is a caller without TLS.
type Identity struct {
	Role Role
	Name string
}

// String gives "user ci", or "anonymous" for the zero value.
func (id Identity) String() string {
	switch {
	case id.Role == "":
		return "anonymous"
	case id.Name == "":
		return "a " + string(id.Role)
	}
	return string(id.Role) + " " + id.Name
}

// check keeps a name fit for a folder, a log line and a certificate's subject.
func (id Identity) check() error {
	if !slices.Contains([]Role{Node, Server, User}, id.Role) {
		return fmt.Errorf("%q is not a role", id.Role)
	}
	if !regexp.MustCompile(`^[\pL\pN_][\pL\pN_.@-]{0,63}$`).MatchString(id.Name) {
		return fmt.Errorf("%s %q: a name has 1 to 64 letters, digits and _ . @ -, and starts with a letter or digit", id.Role, id.Name)
	}
	return nil
}

// identityOf reads the role from the subject's unit, and the name from its common name.
func identityOf(certificate *x509.Certificate) (Identity, error) {
	if units := certificate.Subject.OrganizationalUnit; len(units) == 1 {
		if id := (Identity{Role(units[0]), certificate.Subject.CommonName}); id.check() == nil {
			return id, nil
		}
	}
	return Identity{}, errors.New("the certificate names no node, server or user; make it with `benchctl certs`")
}

func (r Role) usages() []x509.ExtKeyUsage {
	switch r {
	case Node:
		return []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
	case User:
		return []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	default:
		return []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	}
}
