// Package web serves a live run: a page to watch it on, its event stream, buttons
// to record and to mark, and its results. The page is embedded and needs no
// network. docs/reference/page.md describes the requests.
package web

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/feed"
)

// DefaultAddress is where a Server listens unless it is told otherwise, or the
// port is taken.
const DefaultAddress = "127.0.0.1:8470"

// farewell is how long Close lets clients read their last events.
const farewell = 2 * time.Second

//go:embed page
var embedded embed.FS

// Controls is what the page's buttons act on. A *live.Session is one.
type Controls interface {
	Record(path string, overwrite bool) error
	StopRecording() error
	Mark(label string) capture.Mark
}

// Options set up a Server.
type Options struct {
	// Address is a host and a port. Without one the Server takes DefaultAddress,
	// or another port on loopback if that is taken.
	Address string
	// Folder is where recordings go, under names that the Server chooses. The
	// default is the working directory.
	Folder string
}

// Server serves one run.
type Server struct {
	controls Controls
	folder   string
	address  netip.AddrPort
	names    []string // that the Host of a request may have
	history  history
	results  *spool
	http     http.Server
}

// Listen starts a Server, which Publish then feeds. With nil controls it refuses
// to mark and to record. The caller must close the Server.
func Listen(controls Controls, o Options) (*Server, error) {
	listener, err := net.Listen("tcp", cmp.Or(o.Address, DefaultAddress))
	if err != nil && o.Address == "" {
		listener, err = net.Listen("tcp", "127.0.0.1:0")
	}
	if err != nil {
		return nil, fmt.Errorf("the page cannot be served: %w", err)
	}
	s := &Server{controls: controls, folder: o.Folder, names: []string{"localhost"}, results: newSpool()}
	s.address = listener.Addr().(*net.TCPAddr).AddrPort()
	if given, _, _ := net.SplitHostPort(o.Address); given != "" {
		s.names = append(s.names, strings.ToLower(given))
	}
	if name, err := os.Hostname(); err == nil && !s.Local() {
		s.names = append(s.names, strings.ToLower(name), strings.ToLower(name)+".local")
	}
	page, _ := fs.Sub(embedded, "page") // the name is valid
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(page))
	mux.HandleFunc("GET /events", s.stream("text/event-stream", "data: %s\n\n"))
	mux.HandleFunc("GET /events.jsonl", s.stream("application/x-ndjson", "%s\n"))
	mux.HandleFunc("GET /results.csv", s.downloadTable)
	mux.HandleFunc("GET /results.jsonl", s.downloadAll)
	for path, press := range map[string]http.HandlerFunc{"/mark": s.mark, "/record/start": s.startRecording, "/record/stop": s.stopRecording} {
		if controls == nil {
			press = func(w http.ResponseWriter, _ *http.Request) {
				answer(w, errors.New("this source can neither mark nor record"))
			}
		}
		mux.HandleFunc("POST "+path, press)
	}
	s.http = http.Server{Handler: s.guard(mux), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10}
	go func() { _ = s.http.Serve(listener) }() // it ends at Close
	return s, nil
}

// Local reports whether only this computer can reach the Server.
func (s *Server) Local() bool { return s.address.Addr().IsLoopback() }

// URL returns the page's address.
func (s *Server) URL() string {
	if s.address.Addr().IsUnspecified() {
		return fmt.Sprintf("http://localhost:%d/", s.address.Port())
	}
	return fmt.Sprintf("http://%s/", netip.AddrPortFrom(s.address.Addr().Unmap(), s.address.Port()))
}

// Publish hands the next event to the clients, and waits for none of them. It
// suits feed.Stream.
func (s *Server) Publish(e feed.Event) {
	s.history.publish(e)
	if !latestOnly(e) {
		s.results.add(e)
	}
}

// Close gives the clients a moment to read what is left, and stops the Server.
func (s *Server) Close() error {
	s.history.end()
	ctx, cancel := context.WithTimeout(context.Background(), farewell)
	defer cancel()
	err := s.http.Shutdown(ctx)
	if errors.Is(err, ctx.Err()) {
		err = s.http.Close()
	}
	s.results.close()
	return err
}

// guard keeps other sites, in the user's own browser, from reading the run or
// pressing its buttons: by a name of theirs that resolves to this computer, which
// shows in Host, or by a request of theirs, which shows in Origin.
func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		site := r.Header.Get("Sec-Fetch-Site")
		foreign := (site == "cross-site" || site == "same-site") && (r.Method != http.MethodGet || r.URL.Path != "/") // a link may lead here
		switch origin := r.Header.Get("Origin"); {
		case !s.ownHost(r.Host):
			http.Error(w, "this is not a name of the computer that serves the page: use its address", http.StatusForbidden)
		case foreign || origin != "" && !strings.EqualFold(origin, "http://"+r.Host):
			http.Error(w, "other sites may not use this page", http.StatusForbidden)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// ownHost ignores the port, which a tunnel changes.
func (s *Server) ownHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if address, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return address.IsLoopback() || !s.Local()
	}
	return slices.Contains(s.names, strings.ToLower(host))
}
