/*
 * A posting's form: its kind, and the length of its row.
 *
 * Pages store the two as one 16-bit code.  Only this folder may look at a code; all
 * others use the functions here.
 */
#ifndef KTLSH_FORM_H
#define KTLSH_FORM_H

typedef enum PostingKind
{
	POSTING_BARE,	  /* only names its row, as in a length list; its length is 0 */
	POSTING_SKETCHED, /* carries a sketch of its row */
	POSTING_PLACED	  /* its subkey is the item's place in the row */
} PostingKind;

#define LONGEST_SKETCHED_POSTING 10000
#define LONGEST_PLACED_POSTING 40000
#define SKETCH_MAX_BYTES 32

/* The code is the length, with LONGEST_SKETCHED_POSTING added for a placed posting. */
typedef struct Form
{
	uint16 code;
} Form;

#define FORM_MAX_CODE (LONGEST_SKETCHED_POSTING + LONGEST_PLACED_POSTING)

static inline Form
form_make(PostingKind kind, int length)
{
	return (Form){kind == POSTING_PLACED ? LONGEST_SKETCHED_POSTING + length : length};
}

/* A damaged page can give a form that is not. */
static inline bool
form_is_valid(Form form)
{
	return form.code <= FORM_MAX_CODE;
}

static inline PostingKind
form_kind(Form form)
{
	if (form.code > LONGEST_SKETCHED_POSTING)
		return POSTING_PLACED;
	return form.code > 0 ? POSTING_SKETCHED : POSTING_BARE;
}

static inline int
form_length(Form form)
{
	return form.code -
		   (form_kind(form) == POSTING_PLACED ? LONGEST_SKETCHED_POSTING : 0);
}

static inline int
sketch_size(Form form)
{
	return form_kind(form) == POSTING_PLACED ? 0 : Min(form.code, SKETCH_MAX_BYTES);
}

/* A set of forms: a bit for each code.  An empty ranking has the bare form. */
typedef struct FormSet
{
	uint64 words[FORM_MAX_CODE / 64 + 1];
} FormSet;

static inline bool
form_set_has(const FormSet *set, Form form)
{
	return (set->words[form.code / 64] >> (form.code % 64) & 1) != 0;
}

static inline void
form_set_add(FormSet *set, Form form)
{
	set->words[form.code / 64] |= UINT64CONST(1) << (form.code % 64);
}

/*
 * form.c: list the forms, placed ones last and each kind by length.  Returns how many
 * there are.
 */
extern int form_set_list(const FormSet *set, Form **forms);

#endif
