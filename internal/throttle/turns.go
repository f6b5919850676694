package throttle

import (
	"context"
	"fmt"
	"sync"
)

// turns is a lock for each name, which exists only while someone holds it or waits for it.
type turns struct {
	mutex sync.Mutex
	lines map[string]*line
}

type line struct {
	held    chan struct{}
	members int
}

func (t *turns) take(ctx context.Context, name string) (done func(), err error) {
	joined := t.join(name)
	select {
	case joined.held <- struct{}{}:
		return func() {
			<-joined.held
			t.leave(name)
		}, nil
	case <-ctx.Done():
		t.leave(name)
		return nil, fmt.Errorf("wait behind other attempts at the same account: %w", ctx.Err())
	}
}

func (t *turns) join(name string) *line {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.lines == nil {
		t.lines = map[string]*line{}
	}
	if t.lines[name] == nil {
		t.lines[name] = &line{held: make(chan struct{}, 1)}
	}
	t.lines[name].members++
	return t.lines[name]
}

func (t *turns) leave(name string) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.lines[name].members--; t.lines[name].members == 0 {
		delete(t.lines, name)
	}
}
