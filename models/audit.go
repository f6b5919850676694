package models

import (
	"time"

	"github.com/spree-auth-go/spree-auth/internal/ids"
	"github.com/spree-auth-go/spree-auth/internal/listing"
)

// AuditEvent records something that happened in one store. Ids are prefixed and labels copied, so it outlives both.
type AuditEvent struct {
	// ID is not read back from an insert, so that WriteTogether can hold one.
	ID          int64 `gorm:"->;autoIncrement:false"`
	StoreID     int64
	Action      string
	ActorType   string
	ActorID     *string
	ActorLabel  *string
	TargetType  *string
	TargetID    *string
	TargetLabel *string
	Detail      *string
	Provider    *string
	Address     *string
	RequestID   *string
	CreatedAt   time.Time
}

// CreateAuditEvent stores an event.
func (tx *Tx) CreateAuditEvent(event *AuditEvent) error { return tx.orm.Create(event).Error }

// AuditAttributes are what events can be filtered and sorted by. Their texts are ASCII, which both databases fold alike.
var AuditAttributes = listing.Attributes{
	"id":          {Column: "id", IDs: ids.AuditEvent},
	"created_at":  {Column: "created_at", Time: true},
	"action":      {Column: "action", Folded: "action"},
	"actor_type":  {Column: "actor_type", Folded: "actor_type"},
	"actor_id":    {Column: "actor_id", Folded: "lower(actor_id)"},
	"target_type": {Column: "target_type", Folded: "target_type"},
	"target_id":   {Column: "target_id", Folded: "lower(target_id)"},
	"provider":    {Column: "provider", Folded: "provider"},
	"ip_address":  {Column: "address", Folded: "address"},
	"request_id":  {Column: "request_id", Folded: "lower(request_id)"},
}

// AuditEvents lists a store's events, by default the newest first.
func (tx *Tx) AuditEvents(storeID int64, query listing.Query) (listing.Page[AuditEvent], error) {
	query.Order = append(query.Order, listing.Order{Attribute: AuditAttributes["id"], Descending: true})
	return list[AuditEvent](tx, tx.orm.Model(&AuditEvent{}).Where("store_id = ?", storeID), storeID, query)
}
