-- The built-in age ratings: those of Jellyfin's national systems whose age is not simply the number in their name.
-- An age of 99 means for adults only, or banned.
DELETE FROM _taste.age_ratings WHERE true; -- pg-safeupdate refuses a statement with no WHERE

-- Categories with no clear age. A title in one takes the higher age, and a limit the lower, so that the limit admits no
-- higher category.
INSERT INTO _taste.age_ratings (key, system, limit_age, title_age)
SELECT _taste.rating_key(rating), system, limit_age, title_age
FROM (VALUES ('AU', 10, 15, 'AU-PG'), ('AU', 14, 15, 'AU-M'), ('AU', 14, 18, 'M'),
             ('CA', 17, 18, 'CA-18A,18A'),
             ('ES', 7, 11, 'ES-7,ES-7/i,ES-7/fig,ES-7/i/fig'),
             ('IE', 8, 12, 'IE-PG'),
             ('NZ', 10, 13, 'NZ-PG'), ('NZ', 12, 13, 'NZ-GY'), ('NZ', 15, 16, 'NZ-M'),
             ('PH', 10, 13, 'PH-PG')) unclear (system, limit_age, title_age, ratings),
     string_to_table(ratings, ',') rating;

-- Each is known with its country's code before it. Those of no country are known as they stand.
INSERT INTO _taste.age_ratings (key, system, limit_age, title_age)
SELECT _taste.rating_key(system || rating), system, age, age
FROM (VALUES
  ('', 0, 'Approved,Passed,E,EC,L,Livre,Btl,Barntillåten,Alla,Apta,Tous Publics,Exempt,Educational,Infoprogramm,All'),
  ('', 7, 'T'), ('', 18, 'AO,UR,RP'), ('', 99, 'XX,XXX,XXXX,X18,Banned,RC'),
  ('AR', 0, 'ATP'), ('AR', 99, 'C'),
  ('AU', 0, 'Exempt,E,P,C'), ('AU', 15, 'MA'), ('AU', 18, 'R'), ('AU', 99, 'X,X18,RC'),
  ('BE', 0, 'AL,KT,Tous'), ('BE', 16, 'KNT'),
  ('BG', 0, 'A,B'), ('BG', 12, 'C'), ('BG', 16, 'D'), ('BG', 18, 'X'),
  ('BR', 0, 'L,Livre,AL'), ('BR', 10, 'ER'),
  ('CA', 0, 'E,C'), ('CA', 18, 'R'), ('CA', 99, 'A,Prohibited'),
  ('CL', 0, 'TE'), ('CL', 18, '18V,18S'),
  ('CO', 0, 'T'), ('CO', 99, 'X,Prohibited'),
  ('CZ', 0, 'U'),
  ('DE', 0, 'Educational,Infoprogramm'),
  ('DK', 0, 'A,F'),
  ('ES', 0, 'A,A/i,A/fig,A/i/fig,APTA,ERI,TP'), ('ES', 99, 'X,Banned'),
  ('FI', 0, 'S,T'), ('FI', 99, 'KK'),
  ('FR', 0, 'U,Tous Publics,Public Averti'), ('FR', 99, 'X'),
  ('GB', 0, 'Uc,E,All'), ('GB', 13, 'Teen'), ('GB', 18, 'Caution'), ('GB', 99, 'Mature,Adult'),
  ('GR', 0, 'K'),
  ('HU', 0, 'KN'), ('HU', 18, 'X'),
  ('ID', 0, 'SU'),
  ('IE', 4, 'G'),
  ('IN', 0, 'U'), ('IN', 12, 'UA'), ('IN', 18, 'A'), ('IN', 99, 'S'),
  ('IT', 0, 'T'),
  ('JP', 0, 'A,G'), ('JP', 12, 'B'), ('JP', 15, 'C'), ('JP', 17, 'D'), ('JP', 18, 'Z'),
  ('KR', 0, 'All'), ('KR', 99, 'Restricted Screening'),
  ('KZ', 0, 'K'), ('KZ', 12, 'БА'), ('KZ', 14, 'Б14'), ('KZ', 18, 'HA'),
  ('LT', 0, 'V'),
  ('MX', 0, 'A,AA'), ('MX', 12, 'B'), ('MX', 18, 'C'), ('MX', 99, 'D'),
  ('NO', 0, 'A'), ('NO', 18, 'C'), ('NO', 99, 'Not approved'),
  ('NZ', 0, 'G,Exempt'), ('NZ', 18, 'GA'), ('NZ', 99, 'MA,R,Objectionable'),
  ('PH', 0, 'G'), ('PH', 99, 'X'),
  ('PL', 0, 'b.o.,AL'), ('PL', 7, 'od 7 lat'), ('PL', 12, 'od 12 lat'), ('PL', 16, 'od 16 lat'),
  ('PL', 18, 'od 18 lat,R'),
  ('PT', 0, 'T,Públicos'), ('PT', 99, 'P'),
  ('RO', 0, 'AG,AP'), ('RO', 99, '18+,IM-18-XXX,IC'),
  ('RU', 99, 'Refused classification'),
  ('SE', 0, 'Btl,Barntillåten,Alla'), ('SE', 7, '7 år,Från 7 år'), ('SE', 11, '11 år,Från 11 år'),
  ('SE', 15, '15 år,Från 15 år'), ('SE', 18, 'Barnförbjuden,Bfj'),
  ('SG', 0, 'G'), ('SG', 7, 'PG'),
  ('SK', 0, 'U'), ('SK', 18, 'NR'),
  ('TH', 0, 'P,G'), ('TH', 99, 'Banned'),
  ('TR', 0, 'Genel İzleyici Kitlesi'),
  ('UK', 0, 'U,Uc,E,G,All'), ('UK', 10, 'PG'), ('UK', 13, 'Teen'), ('UK', 18, 'Caution'),
  ('UK', 99, 'R18,Mature,Adult'),
  ('US', 0, 'Approved'),
  ('ZA', 0, 'A'), ('ZA', 7, 'PG,7-9PG'), ('ZA', 10, '10-12PG'), ('ZA', 99, 'X18,XX')) named (system, age, ratings),
  string_to_table(ratings, ',') rating;

-- North American television. Some of its ratings take letters for their content, in any order.
INSERT INTO _taste.age_ratings (key, system, limit_age, title_age)
WITH RECURSIVE content (letters) AS (
  VALUES ('')
  UNION ALL
  SELECT letters || letter FROM content, unnest('{D,L,S,V}'::text[]) letter WHERE strpos(letters, letter) = 0
)
SELECT system || rating || letters, system, age, age
FROM (VALUES ('TVY', 0, 0), ('TVG', 0, 0), ('TVY7', 7, 7), ('TVY7FV', 7, 7), ('TVPG', 10, 10), ('TV14', 14, 14),
             ('TVMA', 17, 18), ('TVX', 18, 18), ('TVAO', 18, 18)) television (rating, american_age, canadian_age),
     LATERAL (VALUES ('', american_age), ('US', american_age), ('CA', canadian_age)) countries (system, age), content
WHERE letters = '' OR rating IN ('TVPG', 'TV14', 'TVMA');

CALL _taste.declare_table('_taste.age_ratings', 'derived');
