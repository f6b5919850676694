package models

import "slices"

// Account is a user with their roles in every store.
type Account struct {
	User
	// Grants are in the order of their roles' ids.
	Grants []Grant
}

// Grant is a role that a user holds, with its store.
type Grant struct {
	UserID      int64
	RoleID      int64
	RoleName    string
	Permissions Words
	Provider    string
	StoreID     int64
	StoreName   string
	StoreCode   string
}

// IsAdmin reports whether the role is the admin role.
func (g Grant) IsAdmin() bool { return g.RoleName == AdminRole }

// In returns the account's roles in one store.
func (a *Account) In(storeID int64) []Grant {
	return slices.DeleteFunc(slices.Clone(a.Grants), func(g Grant) bool { return g.StoreID != storeID })
}

// Has reports whether the account holds a role.
func (a *Account) Has(roleID int64) bool {
	return slices.ContainsFunc(a.Grants, func(g Grant) bool { return g.RoleID == roleID })
}

// Account adds a user's roles.
func (tx *Tx) Account(user *User) (*Account, error) {
	accounts, err := tx.Accounts([]User{*user})
	if err != nil {
		return nil, err
	}
	return &accounts[0], nil
}

// Accounts adds the users' roles, in one query.
func (tx *Tx) Accounts(users []User) ([]Account, error) {
	accounts := make([]Account, len(users))
	byID := map[int64]*Account{}
	userIDs := make([]int64, len(users))
	for i, user := range users {
		accounts[i].User, byID[user.ID], userIDs[i] = user, &accounts[i], user.ID
	}
	grants, err := all[Grant](tx.orm.Table("assignments a").
		Select(`a.user_id, a.role_id, a.provider, r.name AS role_name, r.permissions,
			r.store_id, s.name AS store_name, s.code AS store_code`).
		Joins("JOIN roles r ON r.id = a.role_id JOIN stores s ON s.id = r.store_id").
		Where("a.user_id IN ?", userIDs).Order("a.role_id"))
	for _, grant := range grants {
		byID[grant.UserID].Grants = append(byID[grant.UserID].Grants, grant)
	}
	return accounts, err
}
