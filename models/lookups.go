package models

import (
	"runtime"
	"sync"
)

const maxBatch = 64

// lookups gathers the lookups that arrive while a statement runs into the next one. A lone lookup waits for nothing;
// under load, the cost of a statement is spread over many.
type lookups struct {
	run func(batch []*lookup) error

	mutex   sync.Mutex
	waiting []*lookup
	lanes   int
	total   int64
}

func (q *lookups) add(l *lookup) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	q.waiting = append(q.waiting, l)
	q.total++
	if q.lanes < max(runtime.NumCPU()/2, 1) {
		q.lanes++
		go q.work()
	}
}

// Lookups counts the calls of Presence.
func (db *DB) Lookups() int64 {
	db.lookups.mutex.Lock()
	defer db.lookups.mutex.Unlock()
	return db.lookups.total
}

func (q *lookups) work() {
	for {
		// Requests that are ready to run get the chance to join.
		runtime.Gosched()
		batch := q.next()
		if len(batch) == 0 {
			return
		}
		err := q.run(batch)
		for _, l := range batch {
			l.done <- err
		}
	}
}

// next takes the oldest lookup and those that can share its statement. With none waiting, it gives up the lane.
func (q *lookups) next() (batch []*lookup) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	var rest []*lookup
	for _, l := range q.waiting {
		if len(batch) == 0 || len(batch) < maxBatch && l.digests == batch[0].digests {
			batch = append(batch, l)
		} else {
			rest = append(rest, l)
		}
	}
	if q.waiting = rest; len(batch) == 0 {
		q.lanes--
	}
	return batch
}
