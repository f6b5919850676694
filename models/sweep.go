package models

import (
	"context"
	"fmt"
	"time"
)

// batchSize is how many rows one statement of a long job handles.
const batchSize = 500

// expiring are the tables whose rows are of no use after their expires_at.
var expiring = []string{"sessions", "attempts", "known_addresses", "flows", "spent_assertions", "outbox", "idempotency_keys", "signing_keys"}

// Sweep deletes expired rows, and audit events older than retention. Any number of replicas may run it at once.
func (db *DB) Sweep(ctx context.Context, retention time.Duration) error {
	now := db.options.Clock.Now()
	for _, table := range expiring {
		if err := db.sweepTable(ctx, table, "expires_at <= ?", now); err != nil {
			return fmt.Errorf("sweep %s: %w", table, err)
		}
	}
	return db.sweepTable(ctx, "audit_events", "created_at <= ?", now.Add(-retention))
}

// sweepTable searches outside any transaction and deletes in batches, so that it never holds up a sign-in.
func (db *DB) sweepTable(ctx context.Context, table, condition string, cutoff time.Time) error {
	for after := int64(0); ; {
		var batch []int64
		err := db.reader.orm.WithContext(ctx).Table(table).Where(condition, cutoff).Where("id > ?", after).
			Order("id").Limit(batchSize).Pluck("id", &batch).Error
		if err != nil || len(batch) == 0 {
			return err
		}
		err = db.Write(ctx, func(tx *Tx) error {
			return tx.orm.Exec("DELETE FROM "+table+" WHERE id IN ? AND "+condition, batch, cutoff).Error
		})
		if err != nil {
			return err
		}
		after = batch[len(batch)-1]
	}
}
