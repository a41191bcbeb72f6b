package live

import (
	"slices"
	"sync"
	"sync/atomic"
)

// Subscription is one subscriber's share of a run's events.
type Subscription struct {
	// C gives the events in order. It is closed after the run's last, or by Close.
	C <-chan Event

	events chan Event
	want   func(Event) bool
	missed atomic.Int64
	hub    *hub
}

// Missed returns the number of events that were dropped because C was full.
func (s *Subscription) Missed() int64 { return s.missed.Load() }

// Close ends the subscription. It may be called more than once.
func (s *Subscription) Close() {
	h := s.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	if i := slices.Index(h.subscribers, s); i >= 0 {
		h.subscribers = slices.Delete(h.subscribers, i, i+1)
		close(s.events)
	}
}

type hub struct {
	mu          sync.Mutex
	subscribers []*Subscription
	closed      bool
}

func (h *hub) subscribe(buffer int, want func(Event) bool) *Subscription {
	events := make(chan Event, max(buffer, 1))
	s := &Subscription{C: events, events: events, want: want, hub: h}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.closed {
		close(events)
	} else {
		h.subscribers = append(h.subscribers, s)
	}
	return s
}

func (h *hub) publish(e Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, s := range h.subscribers {
		if s.want == nil || s.want(e) {
			select {
			case s.events <- e:
			default:
				s.missed.Add(1)
			}
		}
	}
}

func (h *hub) close() {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, s := range h.subscribers {
		close(s.events)
	}
	h.subscribers, h.closed = nil, true
}
