-- The asker, as if this were all that they had watched.
CREATE OR REPLACE FUNCTION taste._with_history(asker taste._asker, history taste._watched[]) RETURNS taste._asker
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  SELECT coalesce(array_agg(item_id) FILTER (WHERE completion IS NOT NULL OR feedback IN ('like', 'ignore')), '{}'),
         coalesce(array_agg(item_id) FILTER (WHERE completion IS NULL AND feedback = 'like'), '{}'),
         coalesce(array_agg(item_id) FILTER (WHERE feedback IN ('hide', 'dislike')), '{}')
  INTO asker.played, asker.only_liked, asker.refused FROM unnest(history);
  RETURN taste._shaped_by(asker, history);
END $$;

-- The asker, ranking by only this much of their history.
CREATE OR REPLACE FUNCTION taste._shaped_by(asker taste._asker, history taste._watched[]) RETURNS taste._asker
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
  asker.history := history;
  asker.is_whole := false;
  asker.is_stored := false;
  RETURN asker;
END $$;

-- A user, or with NULL a visitor.
CREATE OR REPLACE FUNCTION taste._asker_of(scope taste._scope, viewer text) RETURNS taste._asker
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_asker taste._asker := (viewer, NULL, NULL, NULL, NULL, NULL, '{}', '{}', '{}', '{}', true, false);
  v_stored record;
BEGIN
  IF viewer IS NULL THEN
    RETURN v_asker;
  END IF;
  SELECT method, language, libraries,
         -- A limit whose rating was since removed from taste.ratings allows nothing.
         CASE WHEN max_rating IS NOT NULL THEN coalesce(taste._min_age(max_rating), -1) END,
         nullif(ARRAY(SELECT taste._tag_key(unnest(blocked_tags))), '{}')
  INTO v_asker.method, v_asker.language, v_asker.libraries, v_asker.max_age, v_asker.blocked_tags
  FROM taste.users WHERE server_id = scope.server_id AND user_id = viewer;
  IF NOT FOUND THEN
    SELECT libraries INTO v_asker.libraries FROM taste._forgotten
    WHERE server_id = scope.server_id AND user_hash = taste._user_hash(viewer);
  END IF;

  SELECT history, history_holds, played_since INTO v_stored FROM taste._stored(scope) WHERE user_id = viewer;
  v_asker := taste._with_history(v_asker, CASE
    WHEN v_stored.history_holds THEN v_stored.history
    WHEN v_stored.played_since IS NULL THEN taste._read_history(scope.server_id, viewer)
    ELSE taste._catch_up(scope.server_id, viewer, v_stored.history, v_stored.played_since) END);
  v_asker.is_whole := true;
  v_asker.is_stored := v_stored.history_holds IS TRUE;
  RETURN v_asker;
END $$;

-- A private member's plays must not show in a group's list, even by what it leaves out.
CREATE OR REPLACE FUNCTION taste._counts_in_group(scope taste._scope, member taste._asker, members int) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN members = 1 OR NOT taste._is_private((scope).server_id, (member).user_id);

-- Several people as one asker, who may see what all of them may, and has played what any of them has.
CREATE OR REPLACE FUNCTION taste._jointly(scope taste._scope, members taste._asker[]) RETURNS taste._asker
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
DECLARE
  v_all taste._asker := taste._asker_of(scope, NULL);
  v_one taste._asker;
BEGIN
  FOREACH v_one IN ARRAY members LOOP
    IF v_one.libraries IS NOT NULL THEN
      v_all.libraries := ARRAY(
        SELECT unnest(v_one.libraries) INTERSECT SELECT unnest(coalesce(v_all.libraries, v_one.libraries)));
    END IF;
    v_all.max_age := least(v_all.max_age, v_one.max_age);
    v_all.blocked_tags := v_all.blocked_tags || v_one.blocked_tags;
    IF taste._counts_in_group(scope, v_one, cardinality(members)) THEN
      v_all.played := v_all.played || v_one.played;
    END IF;
    v_all.refused := v_all.refused || v_one.refused;
  END LOOP;
  v_all.language := (SELECT min(language) FROM unnest(members) HAVING every(language = (members[1]).language));
  RETURN v_all;
END $$;

-- The method that was asked for, or else the user's, or else the server's.
CREATE OR REPLACE FUNCTION taste._method(scope taste._scope, own text, asked text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN coalesce(asked, own, (scope).config ->> 'method');
