package access

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/hilbench/hilbench/internal/textfile"
)

// Credentials are one holder's certificate, key and authority. A nil
// *Credentials stands for no TLS, and all its methods work.
type Credentials struct {
	identity Identity
	pair     tls.Certificate
	roots    *x509.CertPool
}

// Load reads a folder that Issue made, and checks that it is sound, in date
// and for one of the roles, if any are given. For "" it returns nil.
func Load(folder string, roles ...Role) (*Credentials, error) {
	if folder == "" {
		return nil, nil
	}
	if _, err := os.Stat(filepath.Join(folder, authorityFolder, KeyFile)); err == nil {
		return nil, fmt.Errorf("%s holds the certificates of a whole lab; name one holder's folder in it, such as %s", folder, filepath.Join(folder, "user-NAME"))
	}
	pair, err := readPair(folder)
	if err != nil {
		return nil, err
	}
	authority, err := readPEM(filepath.Join(folder, AuthorityFile))
	if err != nil {
		return nil, err
	}
	c := &Credentials{pair: pair, roots: x509.NewCertPool()}
	if !c.roots.AppendCertsFromPEM(authority) {
		return nil, fmt.Errorf("%s holds no certificate", filepath.Join(folder, AuthorityFile))
	}
	if c.identity, err = c.verify(pair.Leaf, x509.ExtKeyUsageAny); err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(folder, CertificateFile), err)
	}
	if len(roles) > 0 && !slices.Contains(roles, c.identity.Role) {
		return nil, fmt.Errorf("%s is the certificate of %v, and %v's is needed; make one with `benchctl certs --%s NAME`", folder, c.identity, Identity{Role: roles[0]}, roles[0])
	}
	return c, nil
}

// Identity is the holder's own.
func (c *Credentials) Identity() Identity {
	if c == nil {
		return Identity{}
	}
	return c.identity
}

// Expires is when the certificate ends; the zero time without TLS.
func (c *Credentials) Expires() time.Time {
	if c == nil {
		return time.Time{}
	}
	return c.pair.Leaf.NotAfter
}

func (c *Credentials) verify(certificate *x509.Certificate, usage x509.ExtKeyUsage) (Identity, error) {
	if err := checkDates(certificate, time.Now()); err != nil {
		return Identity{}, fmt.Errorf("the certificate %w", err)
	}
	_, err := certificate.Verify(x509.VerifyOptions{Roots: c.roots, KeyUsages: []x509.ExtKeyUsage{usage}})
	if _, foreign := errors.AsType[x509.UnknownAuthorityError](err); foreign {
		return Identity{}, errors.New("the certificate is from another authority than the one in " + AuthorityFile + "; both ends need certificates from one `benchctl certs` folder")
	}
	id, unnamed := identityOf(certificate)
	if err != nil && unnamed == nil {
		return Identity{}, fmt.Errorf("the certificate of %v is not valid for this use: %w", id, err)
	}
	return id, unnamed
}

func checkDates(certificate *x509.Certificate, now time.Time) error {
	const layout = "2006-01-02 15:04 UTC"
	switch {
	case now.After(certificate.NotAfter):
		return fmt.Errorf("expired on %s; make a new one with `benchctl certs`", certificate.NotAfter.UTC().Format(layout))
	case now.Before(certificate.NotBefore):
		return fmt.Errorf("is not valid before %s, and this host's clock says %s", certificate.NotBefore.UTC().Format(layout), now.UTC().Format(layout))
	}
	return nil
}

// maxPEM is a thousand times a certificate's size.
const maxPEM = 1 << 20

// readPEM forgives what a CI system's secret store or an editor does to a file: encodings, line ends and indentation.
func readPEM(path string) ([]byte, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is missing; `benchctl certs` makes a folder with %s, %s and %s", path, AuthorityFile, CertificateFile, KeyFile)
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxPEM+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxPEM {
		return nil, fmt.Errorf("%s is over 1 MiB, too large for a certificate or key", path)
	}
	var clean []byte
	for line := range strings.Lines(string(textfile.Decode(data))) {
		clean = append(append(clean, strings.TrimSpace(line)...), '\n')
	}
	if block, _ := pem.Decode(clean); block == nil {
		return nil, fmt.Errorf("%s is not a whole PEM file", path)
	}
	return clean, nil
}
