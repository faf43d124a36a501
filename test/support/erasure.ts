/** That these items are exactly what an erasure leaves: the marker, the deletion's bare record, and its pointer. */
export function expectOnlyRemains(items, targetId) {
  const id = items.find(({ pk }) => pk === `merchant#${targetId}`)?.lastChange;
  const record = { action: 'merchant.deleted', subject: targetId, at: expect.any(Number), actor: expect.any(String) };
  expect(items.toSorted((a, b) => (a.pk < b.pk ? -1 : 1))).toEqual([
    { pk: `audit#${targetId}`, sk: id, v: 2, unapplied: true, ...record },
    { pk: 'index#trail', sk: `${id} ${targetId}`, v: 1 },
    expect.objectContaining({ pk: `merchant#${targetId}`, v: 2, name: '', members: [], roster: [] }),
  ]);
}
