package access

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"time"
)

// The files of a holder's folder. The authority's own has the last two.
const (
	AuthorityFile   = "ca.pem"
	CertificateFile = "cert.pem"
	KeyFile         = "key.pem"
)

const (
	authorityFolder = "authority"
	authorityYears  = 20
	// backdate lets a host whose clock is behind accept a new certificate.
	backdate = 24 * time.Hour
)

// Authority signs certificates, and keeps each in a folder beside its own.
type Authority struct {
	dir         string
	certificate *x509.Certificate
	key         crypto.PrivateKey
	// New says that OpenAuthority made it.
	New bool
}

// OpenAuthority reads the authority under dir, or makes one where there is none.
func OpenAuthority(dir string) (*Authority, error) {
	a := &Authority{dir: dir}
	if _, err := os.Stat(a.Folder()); errors.Is(err, fs.ErrNotExist) {
		if err := a.create(); err != nil {
			return nil, err
		}
	}
	pair, err := readPair(a.Folder())
	if err != nil {
		return nil, err
	}
	if !pair.Leaf.IsCA {
		return nil, fmt.Errorf("%s holds no authority", a.Folder())
	}
	if err := checkDates(pair.Leaf, time.Now()); err != nil {
		return nil, fmt.Errorf("the authority in %s %w", a.Folder(), err)
	}
	a.certificate, a.key = pair.Leaf, pair.PrivateKey
	return a, nil
}

// Folder holds the authority's key, which belongs on no other host.
func (a *Authority) Folder() string { return filepath.Join(a.dir, authorityFolder) }

func (a *Authority) create() error {
	// A second authority beside the first one's certificates would give two sets that refuse each other.
	entries, _ := os.ReadDir(a.dir)
	for _, entry := range entries {
		if _, err := os.Stat(filepath.Join(a.dir, entry.Name(), AuthorityFile)); err == nil || entry.Name() == AuthorityFile {
			return fmt.Errorf("%s has certificates but not their authority; put %s back, or choose another folder", a.dir, a.Folder())
		}
	}
	now := time.Now()
	a.New = true
	return a.sign(a.Folder(), &x509.Certificate{
		// The random part tells two labs apart in a browser's list.
		Subject:   pkix.Name{Organization: []string{"hilbench"}, CommonName: "hilbench authority " + rand.Text()[:8]},
		NotBefore: now.Add(-backdate), NotAfter: now.AddDate(authorityYears, 0, 0),
		IsCA: true, BasicConstraintsValid: true, MaxPathLenZero: true, KeyUsage: x509.KeyUsageCertSign,
	})
}

// Request asks for a certificate.
type Request struct {
	Identity
	// Hosts are further names and addresses of a node or server. Browsers and
	// grpcurl check them; benchctl goes by the identity alone.
	Hosts   []string
	Expires time.Time
}

// Check reports what Issue would refuse.
func (r Request) Check() error {
	if r.Role == User && len(r.Hosts) > 0 {
		return fmt.Errorf("%v: a user has no host names", r.Identity)
	}
	for _, host := range r.Hosts {
		if net.ParseIP(host) == nil && !isHostName(host) {
			return fmt.Errorf("%v: %q is neither a host name nor an IP address", r.Identity, host)
		}
	}
	return r.check()
}

func isHostName(host string) bool {
	return len(host) <= 253 && regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`).MatchString(host)
}

// Issue makes the folder that Load reads, such as node-a. If that is there
// already, it is left alone and the error is fs.ErrExist.
func (a *Authority) Issue(r Request) (folder string, err error) {
	if err := r.Check(); err != nil {
		return "", err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{Organization: []string{"hilbench"}, OrganizationalUnit: []string{string(r.Role)}, CommonName: r.Name},
		NotBefore: time.Now().Add(-backdate), NotAfter: r.Expires,
		BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: r.Role.usages(),
	}
	if r.Expires.After(a.certificate.NotAfter) {
		template.NotAfter = a.certificate.NotAfter
	}
	if r.Role != User {
		hosts := append([]string{r.Name}, r.Hosts...)
		if r.Role == Server {
			hosts = append(hosts, "localhost", "127.0.0.1", "::1")
		}
		for _, host := range hosts {
			if ip := net.ParseIP(host); ip != nil {
				template.IPAddresses = append(template.IPAddresses, ip)
			} else if isHostName(host) {
				template.DNSNames = append(template.DNSNames, host)
			}
		}
	}
	folder = filepath.Join(a.dir, string(r.Role)+"-"+r.Name)
	return folder, a.sign(folder, template)
}

// sign writes a new key and its certificate. The folder appears whole or not at all.
func (a *Authority) sign(folder string, template *x509.Certificate) error {
	if _, err := os.Lstat(folder); err == nil {
		return &fs.PathError{Op: "create", Path: folder, Err: fs.ErrExist}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	files := map[string]*pem.Block{CertificateFile: {Type: "CERTIFICATE"}, KeyFile: {Type: "PRIVATE KEY"}}
	parent, signer := template, crypto.PrivateKey(key)
	if !template.IsCA {
		parent, signer = a.certificate, a.key
		files[AuthorityFile] = &pem.Block{Type: "CERTIFICATE", Bytes: parent.Raw}
	}
	if files[CertificateFile].Bytes, err = x509.CreateCertificate(rand.Reader, template, parent, key.Public(), signer); err != nil {
		return err
	}
	if files[KeyFile].Bytes, err = x509.MarshalPKCS8PrivateKey(key); err != nil {
		return err
	}
	if err := os.MkdirAll(a.dir, 0o700); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(a.dir, ".new-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(draft) }()
	for name, block := range files {
		if err := os.WriteFile(filepath.Join(draft, name), pem.EncodeToMemory(block), 0o600); err != nil {
			return err
		}
	}
	return os.Rename(draft, folder)
}

func readPair(folder string) (tls.Certificate, error) {
	certificate, err := readPEM(filepath.Join(folder, CertificateFile))
	if err != nil {
		return tls.Certificate{}, err
	}
	key, err := readPEM(filepath.Join(folder, KeyFile))
	if err != nil {
		return tls.Certificate{}, err
	}
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		return pair, fmt.Errorf("%s: %s and %s are not a certificate and its key: %w", folder, CertificateFile, KeyFile, err)
	}
	return pair, nil
}
