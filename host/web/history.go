package web

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/myobit/myobit/host/feed"
)

const (
	// kept is the bytes that the history holds of each type of event.
	kept = 6 << 20
	// A client is dropped when so many events wait for it, or a write takes so long.
	mostWaiting  = 4096
	longestWrite = 10 * time.Second
	mostClients  = 64
)

// latestOnly reports whether an event takes the place of the last of its type.
func latestOnly(e feed.Event) bool {
	return e.Picture() || e.Type == "status" || e.Type == "trend" || e.Type == "amplitudes" || e.Type == "levels" || e.Type == "electrodes"
}

// history holds the recent events, and hands new ones to the clients.
type history struct {
	mu      sync.Mutex
	types   map[string]*recent
	clients []*client
	over    bool
}

type recent struct {
	events []feed.Event
	bytes  int
}

type client struct {
	types  []string // nil for all
	events chan feed.Event
}

func (c *client) wants(kind string) bool {
	return c.types == nil || kind == "hello" || kind == "end" || slices.Contains(c.types, kind)
}

func (h *history) publish(e feed.Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.keep(e)
	h.over = h.over || e.Type == "end"
	h.clients = slices.DeleteFunc(h.clients, func(c *client) bool {
		dropped := h.over
		if c.wants(e.Type) {
			select {
			case c.events <- e:
			default:
				dropped = true
			}
		}
		if dropped {
			close(c.events)
		}
		return dropped
	})
}

func (h *history) keep(e feed.Event) {
	r := h.types[e.Type]
	if r == nil {
		if h.types == nil {
			h.types = map[string]*recent{}
		}
		r = new(recent)
		h.types[e.Type] = r
	}
	r.events, r.bytes = append(r.events, e), r.bytes+len(e.JSON)
	for (r.bytes > kept || latestOnly(e)) && len(r.events) > 1 {
		r.bytes -= len(r.events[0].JSON)
		r.events[0] = feed.Event{}
		r.events = r.events[1:]
	}
}

func (h *history) end() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, c := range h.clients {
		close(c.events)
	}
	h.clients, h.over = nil, true
}

func (h *history) ended() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.over
}

// join returns the events so far, of which a client without history gets only
// hello and end. Its channel then has all that follow.
func (h *history) join(c *client, withHistory bool) (past []feed.Event, ok bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.clients) >= mostClients {
		return nil, false
	}
	for kind, r := range h.types {
		if kind == "hello" || kind == "end" || withHistory && c.wants(kind) {
			past = append(past, r.events...)
		}
	}
	if h.over {
		close(c.events)
	} else {
		h.clients = append(h.clients, c)
	}
	return past, true
}

func (h *history) leave(c *client) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.clients = slices.DeleteFunc(h.clients, func(other *client) bool { return other == c })
}

// stream returns a handler that sends the events, each in the frame of a format.
func (s *Server) stream(contentType, frame string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		c, query := &client{events: make(chan feed.Event, mostWaiting)}, r.URL.Query()
		if types := query.Get("types"); types != "" {
			c.types = strings.Split(types, ",")
		}
		past, ok := s.history.join(c, query.Get("history") != "0")
		if !ok {
			http.Error(w, fmt.Sprintf("%d clients are listening already", mostClients), http.StatusServiceUnavailable)
			return
		}
		defer s.history.leave(c)
		w.Header().Set("Content-Type", contentType)
		out := http.NewResponseController(w)
		send := func(e feed.Event) bool {
			_ = out.SetWriteDeadline(time.Now().Add(longestWrite)) // a closed connection fails the write too
			_, err := fmt.Fprintf(w, frame, e.JSON)
			return err == nil
		}
		slices.SortFunc(past, func(a, b feed.Event) int { return cmp.Compare(a.Seq, b.Seq) })
		for _, e := range past {
			if !send(e) {
				return
			}
		}
		for r.Method != http.MethodHead && (len(c.events) > 0 || out.Flush() == nil) {
			select {
			case e, more := <-c.events:
				if !more || !send(e) {
					return
				}
			case <-r.Context().Done():
				return
			}
		}
	}
}
